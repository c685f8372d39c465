"""A document as an archival PDF (PDF/A-2b), set by Typst.

The content goes to the template as JSON, so nothing in it can be taken for markup.
"""

import hashlib
import json
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib
import typst
from matplotlib.ft2font import FT2Font

from chamberd.reports.document import Document, as_data, image_type

# Typst brings the first, and matplotlib the second. Between them they have µ, Ω and the like.
_FAMILIES = ("Libertinus Serif", "DejaVu Sans")
_HANGUL_FAMILIES = ("NanumGothic", "Malgun Gothic", "Noto Sans CJK KR", "Apple SD Gothic Neo")
_SHIPPED_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")


def render_pdf(document: Document, system_fonts: bool = True) -> tuple[bytes, list[str]]:
    """The file, and a warning if a font is missing."""
    fonts = typst.Fonts(system_fonts, font_paths=[str(_SHIPPED_FONTS)])
    families = [*_FAMILIES, *(name for name in _HANGUL_FAMILIES if name in fonts.families())]
    with TemporaryDirectory(prefix="chamberd-") as folder:
        data = as_data(document, partial(_stored, Path(folder))) | {"families": families}
        content = json.dumps(data, ensure_ascii=False)
        missing = _uncovered(set(content), fonts.fonts(), families)
        code_points = {ord(character): f"[U+{ord(character):04X}]" for character in missing}
        template = Path(folder, "report.typ")
        template.write_bytes(
            files("chamberd.reports").joinpath("templates/report.typ").read_bytes()
        )
        pdf = typst.compile(
            str(template),
            font_paths=fonts,
            sys_inputs={"document": content.translate(code_points)},
            pdf_standards="a-2b",
        )
    return pdf, [_font_warning(missing)] if missing else []


def _stored(folder: Path, image: bytes) -> str:
    """Put an image beside the template, and return its name."""
    name = f"{hashlib.sha256(image).hexdigest()}.{image_type(image)}"
    (folder / name).write_bytes(image)
    return name


def _uncovered(characters: set[str], fonts: Iterable[Any], preferred: list[str]) -> list[str]:
    """Typst would draw a box for each of these, and say nothing."""
    wanted = {c for c in characters if not c.isascii() and unicodedata.category(c) != "Cf"}
    for font in sorted(fonts, key=lambda font: font.family not in preferred):
        # A font of last resort claims every character, and draws a box for each.
        if wanted and font.path and not font.family.replace(" ", "").startswith("LastResort"):
            with suppress(RuntimeError, OSError):
                face = FT2Font(font.path)
                wanted = {one for one in wanted if not face.get_char_index(ord(one))}
    return sorted(wanted)


def _font_warning(missing: list[str]) -> str:
    hangul = any(unicodedata.name(character, "").startswith("HANGUL") for character in missing)
    font = "NanumGothic (the package fonts-nanum)" if hangul else "a Noto font that has them"
    shown = "".join(missing[:12]) + "…" * (len(missing) > 12)
    return (
        f"no font on this PC has {shown}, so the PDF gives their code points, as in "
        f"[U+{ord(missing[0]):04X}]. Install {font}, and write the report again"
    )
