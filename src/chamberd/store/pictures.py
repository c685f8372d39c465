"""Makes the preview of an attached picture: an upright JPEG with none of the camera's notes.

A picture is decoded once, when it is attached, and by a process of its own. So a file that takes
a gigabyte to decode, or crashes its decoder, cannot end a run.
"""

import io
import subprocess
import sys
import threading
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from chamberd.model.errors import BadInput, Problem, how_to_install

if TYPE_CHECKING:
    from PIL.Image import Image

PREVIEW_PIXELS = 1600  # On its longer side: 200 dots an inch across a page.
MAX_MEGAPIXELS = 64
MAX_JPEG_MEGAPIXELS = 210  # A JPEG can be decoded at an eighth of its size.

_QUALITY = 85
_LONGEST_SECONDS = 60
_REFUSED = 2
_SAVE_AGAIN = "Save it again as a JPEG or PNG"
_one_at_a_time = threading.Lock()


class Preview(NamedTuple):
    jpeg: bytes
    width: int  # Of the picture itself, when it is upright.
    height: int


def preview_of(content: bytes, media_type: str, name: str) -> Preview:
    """Blocks. Refuses a picture that is damaged or has too many pixels. `name` is for the error."""
    command = [sys.executable, "-P", "-m", __name__, media_type]
    try:
        with _one_at_a_time:
            done = subprocess.run(
                command, input=content, capture_output=True, timeout=_LONGEST_SECONDS, check=False
            )
    except subprocess.TimeoutExpired:
        raise BadInput(Problem("the picture takes too long to open", _SAVE_AGAIN, name)) from None
    said, _, rest = done.stdout.partition(b"\n")
    if done.returncode == _REFUSED:
        raise BadInput(Problem(said.decode(), rest.decode(), name))
    if done.returncode:
        raise BadInput(Problem("the picture is damaged or cut short", _SAVE_AGAIN, name))
    return Preview(rest, *map(int, said.split()))


def smaller(preview: bytes, pixels: int) -> bytes:
    """Return a preview as a JPEG whose longer side has at most so many pixels."""
    from PIL import Image

    with Image.open(io.BytesIO(preview), formats=["JPEG"]) as picture:
        return preview if max(picture.size) <= pixels else _as_jpeg(picture, pixels)


def _make(content: bytes, media_type: str) -> Preview:
    from PIL import Image, ImageOps

    form = media_type.removeprefix("image/").upper().replace("HEIC", "HEIF")
    if form == "HEIF":
        _learn_heic()
    Image.MAX_IMAGE_PIXELS = None  # The limit is ours, and is checked before anything is decoded.
    picture = Image.open(io.BytesIO(content), formats=[form])
    width, height = picture.size
    if width * height > (most := MAX_JPEG_MEGAPIXELS if form == "JPEG" else MAX_MEGAPIXELS) * 1e6:
        cause = f"the picture has {width} × {height} pixels, and the limit is {most} megapixels"
        raise BadInput(Problem(cause, "Save it at a lower resolution"))
    scale = min(PREVIEW_PIXELS / max(width, height), 1.0)
    picture.draft(None, (max(round(width * scale), 1), max(round(height * scale), 1)))
    upright = ImageOps.exif_transpose(picture)
    if (upright.width > upright.height) != (width > height):
        width, height = height, width
    return Preview(_as_jpeg(_in_rgb(upright), PREVIEW_PIXELS), width, height)


def _learn_heic() -> None:
    try:
        from pi_heif import register_heif_opener
    except ImportError:
        cause = "a HEIC picture needs an extra that is not installed"
        raise BadInput(Problem(cause, f"{_SAVE_AGAIN}. Or: {how_to_install('heic')}")) from None
    register_heif_opener()


def _in_rgb(picture: "Image") -> "Image":
    """Return it in 8-bit sRGB, and on white where it was transparent."""
    from PIL import Image, ImageCms

    profile = picture.info.get("icc_profile")
    if picture.mode.startswith(("I", "F")):  # A microscope's 12 or 16 bits would clip to white.
        deep = picture.convert("F")
        brightest = deep.getextrema()[1]
        assert not isinstance(brightest, tuple)
        picture = deep.point(lambda level: level * (255 / (brightest or 1)))
    if picture.has_transparency_data:
        picture = Image.alpha_composite(
            Image.new("RGBA", picture.size, "white"), picture.convert("RGBA")
        ).convert("RGB")
    if profile:  # Phones use Display P3, in which corrosion has another colour.
        with suppress(ImageCms.PyCMSError):
            srgb = ImageCms.createProfile("sRGB")
            converted = ImageCms.profileToProfile(
                picture, io.BytesIO(profile), srgb, outputMode="RGB"
            )
            picture = converted or picture
    return picture.convert("RGB")


def _as_jpeg(picture: "Image", pixels: int) -> bytes:
    picture.thumbnail((pixels, pixels))
    picture.info.clear()
    picture.save(out := io.BytesIO(), "JPEG", quality=_QUALITY)
    return out.getvalue()


if __name__ == "__main__":
    try:
        made = _make(sys.stdin.buffer.read(), sys.argv[1])
    except BadInput as refusal:
        sys.stdout.buffer.write(
            f"{refusal.problems[0].cause}\n{refusal.problems[0].remedy}".encode()
        )
        sys.exit(_REFUSED)
    sys.stdout.buffer.write(b"%d %d\n%b" % (made.width, made.height, made.jpeg))
