"""Reading a report as a test would: its content before it is set, and the pages of its PDF."""

import io
from contextlib import ExitStack
from unittest.mock import patch

from pypdf import PdfReader

from chamberd.reports.document import Facts, Figure, Paragraph, Points, Table, Verdict
from chamberd.reports.edition import Cover, Edition
from chamberd.reports.evidence import Evidence
from chamberd.reports.report import compose

_DRAWERS = (
    *("specimen_plots.groups_svg", "specimen_plots.singles_svg", "trends.trend_svg"),
    *("sections.cycling.cycles_svg", "sections.life.plot_svg"),
)
_BLANK = '<svg xmlns="http://www.w3.org/2000/svg" width="100" height="10"/>'


class Read:
    def __init__(self, file, *, drawn=False):
        """Drawing takes most of the time, so the plots are blank unless a test looks at them."""
        with ExitStack() as stack:
            for name in () if drawn else _DRAWERS:
                stack.enter_context(patch(f"chamberd.reports.{name}", return_value=_BLANK))
            self.document = compose(Edition([Evidence(file)], Cover()))
        (self.verdict,) = self.all(Verdict)
        self.points = " ".join(point for one in self.all(Points) for point in one.points)
        self.prose = " ".join(one.text for one in self.all(Paragraph))
        self.facts = {label: text for one in self.all(Facts) for label, text in one.rows}
        self.captions = " ".join(one.caption for one in self.all(Figure))

    def rows(self, caption):
        """The table whose caption holds these words. That of page one has none."""
        tables = self.all(Table)
        (table,) = (t for t in tables if (caption in t.caption if caption else not t.caption))
        return [[cell.text for cell in row] for row in table.rows]

    def all(self, kind):
        blocks = (*self.document.cover, *self.document.blocks)
        return [block for block in blocks if isinstance(block, kind)]


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]
