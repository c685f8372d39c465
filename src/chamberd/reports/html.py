"""A document as one HTML file, with no script and nothing to fetch."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined

from chamberd.reports.document import Document, as_data, image_type


def render_html(document: Document) -> str:
    loader = PackageLoader("chamberd.reports")
    pages = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"css_text": _css_text, "base64": lambda svg: b64encode(svg.encode()).decode()}
    return pages.get_template("report.html").render(as_data(document, _data_address))


def _data_address(image: bytes) -> str:
    return f"data:image/{image_type(image)};base64,{b64encode(image).decode()}"


def _css_text(text: str) -> str:
    """For the inside of a CSS string, where HTML's escapes mean nothing."""
    return "".join(c if c.isalnum() or c == "-" else f"\\{ord(c):06x}" for c in text)
