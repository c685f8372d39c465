"""Pictures to attach."""

import io

from PIL import Image

from chamberd.daemon.operator import actions

PDF = b"%PDF-1.4\n%\xe2\xe3\n1 0 obj<</Type/Catalog>>endobj\ntrailer<</Root 1 0 R>>\n%%EOF\n"


def saved(picture, form, **options):
    picture.save(out := io.BytesIO(), form, **options)
    return out.getvalue()


def sideways(form="JPEG", size=(128, 64)):
    """As a phone stores it: red on the left, to be turned so that red is on top."""
    picture = Image.new("RGB", size, "blue")
    picture.paste("red", (0, 0, size[0] // 2, size[1]))
    notes = Image.Exif()
    notes[0x0112], notes[0x010E] = 6, "Taken at the customer's plant"
    return saved(picture, form, exif=notes)


def attach(content=PDF, name="certificate.pdf", **fields):
    return actions.Attach(author="Inspector", name=name, content=content, **fields)
