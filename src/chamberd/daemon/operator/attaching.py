"""A person's photograph or document, checked against the run and turned into its event."""

import hashlib
from dataclasses import replace

from chamberd.daemon.operator import entries
from chamberd.daemon.operator.actions import Attach, Detach
from chamberd.model import media
from chamberd.model.errors import BadInput, Problem
from chamberd.model.events import Attached, Detached
from chamberd.model.records import Event
from chamberd.model.text import some
from chamberd.state.attachments import Kept
from chamberd.state.fold import RunState
from chamberd.store.pictures import preview_of


def examine(action: Attach) -> Attached:
    """Return what the event says of the file itself.

    The first call for an action blocks while a picture is decoded. So the service makes that one
    before the action reaches its event loop.
    """
    if not action.examined:
        action.examined.append(_examined(action))
    return action.examined[0]


def events_for(action: Attach | Detach, state: RunState) -> list[Event]:
    if isinstance(action, Detach):
        return [_detached(action, state)]
    if action.specimen is not None:
        entries.specimen(state, action.specimen)
    checkpoint, found, so_far = (
        _checkpoint(action, state),
        examine(action),
        state.situation.attached,
    )
    new = Kept(found.sha256, found.size, action.specimen, checkpoint, action.check)
    if new in so_far.shown.values():
        return []  # A phone that got no answer sends it again.
    if len(so_far.kept) >= media.MAX_FILES or so_far.size_with(new) > media.MAX_RUN_BYTES:
        limits = f"{media.MAX_FILES} attachments of {media.MAX_RUN_BYTES // media.MEGABYTE} MB"
        remedy = "Keep the file elsewhere, and say where with `chamberd note`"
        raise BadInput(Problem(f"a run holds {limits} in all, at most", remedy, action.name))
    number = len(so_far.kept) + 1
    about = " of ".join(filter(None, (action.check, action.specimen))) or "the run"
    when = "" if checkpoint is None else f" at checkpoint {checkpoint}"
    message = f"Attachment {number}, {found.name}, for {about}{when}, by {action.author}"
    message += action.caption and f": {action.caption}"
    return [replace(found, message=message, number=number, checkpoint=checkpoint)]


def _examined(action: Attach) -> Attached:
    kind, contents = media.media_of(action.content, action.name), {}

    def keep(content: bytes) -> str:
        contents[sha256 := hashlib.sha256(content).hexdigest()] = content
        return sha256

    preview = preview_of(action.content, kind.type, action.name) if kind.is_picture else None
    return Attached(
        "",
        action.specimen,
        number=0,
        author=action.author,
        caption=action.caption,
        name=media.fitting_name(action.name, kind),
        media_type=kind.type,
        size=len(action.content),
        sha256=keep(action.content),
        check=action.check,
        preview=keep(preview.jpeg) if preview else None,
        width=preview.width if preview else None,
        height=preview.height if preview else None,
        contents=contents,
    )


def _checkpoint(action: Attach, state: RunState) -> int | None:
    """Return the inspection's checkpoint. A check with none means the last that asked for it."""
    if action.check is None:
        reached, what = list(state.lot.record.exposures), "the run has not reached"
    else:
        entries.require_check(state, action.check)
        reached = entries.checkpoints_of(state, action.check)
        what = f"{action.check} has not been asked for at"
    if action.checkpoint is None:
        return None if action.check is None else reached[-1]
    if action.checkpoint not in reached:
        remedy = f"So far it has: {some([str(one) for one in reached], 20) or 'none'}"
        raise BadInput(Problem(f"{what} checkpoint {action.checkpoint}", remedy))
    return action.checkpoint


def _detached(action: Detach, state: RunState) -> Detached:
    number, so_far = action.number, state.situation.attached
    if number in so_far.detached:
        raise BadInput(f"attachment {number} is detached already")
    if number not in so_far.shown:
        remedy = "`chamberd query RUN --view attachments` lists them"
        raise BadInput(Problem(f"this run has no attachment {number}", remedy))
    message = f"Attachment {number} detached by {action.author}: {action.reason}"
    return Detached(message, so_far.shown[number].specimen, **action.model_dump(exclude={"do"}))
