"""Which edition of a report this is: a draft, the first issue, or a numbered revision."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from chamberd.model.errors import BadInput, Problem
from chamberd.model.events import Acknowledged, Analysed, Issued
from chamberd.model.laboratory import Laboratory
from chamberd.model.text import Json, moment, some
from chamberd.reports import words
from chamberd.reports.evidence import Evidence
from chamberd.reports.logo import digest_of
from chamberd.store.reader import Logged

# What a report states and no instrument knows, each with its name for a reader.
PARTICULARS = {
    "number": "report number",
    "laboratory": "laboratory",
    "address": "address",
    "accreditation": "accreditation",
    "customer": "customer",
    "order": "customer's order",
    "engineer": "engineer",
    "sampling": "sampling",
    "condition": "condition on receipt",
    "preparation": "preparation",
    "replaces": "report replaced",
}
_NO_NEWS = (Issued, Analysed, Acknowledged)
_MOST_CHANGES = 40


@dataclass(frozen=True)
class Cover:
    """What is settled when a report is written, and not when its run began."""

    particulars: Mapping[str, str] = field(default_factory=dict)
    laboratory: Laboratory | None = None  # In place of the one that the run began with.
    paper: str | None = None


class Edition:
    """The last of the runs keeps the record of the report's issues."""

    def __init__(self, runs: Sequence[Evidence], cover: Cover) -> None:
        self.runs, self.lead = runs, runs[-1]
        # What the report calls each run, if it has several.
        self.labels = {r.info.name: f"Test {n}" * (len(runs) > 1) for n, r in enumerate(runs, 1)}
        self.laboratory = cover.laboratory or self.lead.info.bench.laboratory
        self.paper = cover.paper or self.laboratory.paper
        self.issues = self.lead.events(Issued)
        self.particulars = dict.fromkeys(PARTICULARS, "") | self._particulars(cover)
        # A copy has the logo of its issue, which may not be the one that the run began with.
        at_issue = None if cover.laboratory else self.particulars.get("logo")
        self.logo = Path(at_issue) if at_issue else self.laboratory.logo
        self.changes = list(self._changes(self.issues[-1].event)) if self.issues else []
        # The last issue, as long as the report still says what it said then.
        self.issued: Logged[Issued] | None = (
            self.issues[-1] if self.issues and not self.changes else None
        )

    @property
    def number(self) -> str:
        return revised(self.particulars["number"], len(self.issues) - bool(self.issued))

    @property
    def status(self) -> str:
        return f"Issued {moment(self.issued.time)[:10]}" if self.issued else "Draft, not issued"

    def next_issue(self, author: str, reason: str) -> Json:
        """Return the fields of the action that issues the report, or refuse it."""
        for run in (run for run in self.runs if not run.finished):
            remedy = "Send a draft as an interim report, and issue it when the test has ended"
            raise BadInput(Problem(f"{run.info.name} is not finished", remedy))
        for run in (run for run in self.runs if _awaits_a_person(run)):
            cause = f"{run.info.name} has no decision yet: {run.state.decided.reason}"
            raise BadInput(Problem(cause, "Settle that first, or send a draft"))
        if (allowed := self.laboratory.signatories) and author not in allowed:
            remedy = f"Give --author as one of {some(list(allowed), 10)}, or a newer --bench"
            raise BadInput(Problem(f"{author} is not a signatory of the laboratory", remedy))
        if lacking := self.unstated():
            raise BadInput(
                Problem("an issued report must name its laboratory and customer", lacking)
            )
        if self.issues and not reason:
            last = self.issues[-1].event
            cause = f"{revised(last.number, last.revision)} has been issued, so this is a revision"
            raise BadInput(Problem(cause, "Say why with --reason, or leave out --issue for a copy"))
        stated = self.particulars | {
            "logo": str(self.logo or ""),
            "logo_sha256": digest_of(self.logo),
            "function": allowed.get(author),
        }
        rest = len(self.changes) - _MOST_CHANGES
        return {
            "reason": reason,
            "number": self.particulars["number"],
            "revision": len(self.issues),
            "changes": self.changes[:_MOST_CHANGES] + [f"{rest} more records"] * (rest > 0),
            "particulars": {key: text for key, text in stated.items() if text},
            "covers": {run.info.uuid: len(run.log) for run in self.runs},
        }

    def unstated(self) -> str | None:
        """Say how to give what ISO/IEC 17025 asks of every report, if any of it is lacking."""
        keys = [key for key in ("laboratory", "address", "customer") if not self.particulars[key]]
        if not keys or all(run.info.simulated for run in self.runs):
            return None
        return f"Give {', '.join(f'--{key}' for key in keys)}"

    def _particulars(self, cover: Cover) -> dict[str, str]:
        """The command line comes first, then the last issue, the plans, and last the bench."""
        lab, info = self.laboratory, self.lead.info
        of_lab = {
            "laboratory": lab.name,
            "address": lab.address,
            "accreditation": lab.accreditation,
        }
        planned = {
            key: text
            for run in self.runs
            for key, text in run.plan.report
            if key in PARTICULARS and text
        }
        found = of_lab | planned | (self.issues[-1].event.particulars if self.issues else {})
        if cover.laboratory:
            found |= {key: text for key, text in of_lab.items() if text and key not in planned}
        found |= cover.particulars
        number = lab.number_for(
            run=info.name,
            lot=self.lead.plan.lot.id,
            order=found.get("order") or info.name,
            bench=info.bench.name,
            year=str(datetime.fromtimestamp(info.started, UTC).year),
        )
        return {"number": number} | found

    def _changes(self, last: Issued) -> Iterator[str]:
        for key, name in PARTICULARS.items():
            if (was := last.particulars.get(key, "")) != (now := self.particulars[key]):
                yield f"The {name} was {f'“{was}”' if was else 'not stated'}, and is “{now}”"
        if (digest := digest_of(self.logo)) and digest != last.particulars.get("logo_sha256"):
            yield "The logo has changed"
        if last.covers.keys() - {run.info.uuid for run in self.runs}:
            yield "A test that it covered has been left out"
        for run in self.runs:
            if (seen := last.covers.get(run.info.uuid)) is None:
                yield f"The test {run.info.name} has been added"
                continue
            news = (e for _, _, e in run.log if e.seq > seen and not isinstance(e, _NO_NEWS))
            yield from (words.for_readers(event.message) for event in news)


def _awaits_a_person(run: Evidence) -> bool:
    return any(
        one.summary["decision"] == "continue" and one.plan.decision.acceptance_number is not None
        for one in run.tested
    )


def revised(number: str, revision: int) -> str:
    return f"{number} revision {revision}" if revision else number
