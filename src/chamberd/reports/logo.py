"""The laboratory's logo, made fit for a page."""

import hashlib
import io
from contextlib import suppress
from pathlib import Path

_PIXELS = 800  # On its longer side.
_MOST_PIXELS = 40e6


def digest_of(path: Path | None) -> str | None:
    """Return the file's SHA-256, or None if it cannot be read."""
    if path is None or not path.is_file():
        return None
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def logo_of(path: Path | None) -> tuple[bytes | None, list[str]]:
    """Return it as a PNG that we have encoded, or else a warning."""
    if path is None:
        return None, []
    from PIL import Image, ImageOps

    try:
        with Image.open(path, formats=["PNG", "JPEG"]) as logo:
            if logo.width * logo.height > _MOST_PIXELS:
                raise ValueError(f"it has {logo.width} × {logo.height} pixels")
            small = ImageOps.exif_transpose(logo).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        cause = getattr(error, "strerror", None) or "it is not a PNG or JPEG of under 40 megapixels"
        remedy = "Mend `logo` in the bench file's [laboratory], and give that file with --bench"
        return None, [f"the logo {path} cannot be read: {cause}. {remedy}"]
    small.thumbnail((_PIXELS, _PIXELS))
    small.info.clear()
    small.save(out := io.BytesIO(), "PNG")
    return out.getvalue(), []
