"""The first step: the field files, what was read from them, the pumping and the wells."""

import os
import posixpath
from contextlib import suppress
from pathlib import Path

from wellflow import _files
from wellflow.descriptions.pumping_test import EXCLUDED
from wellflow.errors import InputError
from wellflow.records.tables.units import shown
from wellflow.workbench.draft import Draft
from wellflow.workbench.fields import KINDS, field_of
from wellflow.workbench.folder import examples
from wellflow.workbench.record_charts import RecordAxes
from wellflow.workbench.session import Request, Session, View

_ROWS_SHOWN, _LINES_SHOWN = 4, 20


def view(session: Session) -> View:
    raw, levels, _ = session.well
    shown_now: View = {"kinds": KINDS, "raw": raw}
    if not session.draft.wells:
        folder = session.folder
        shown_now |= {"examples": examples(), "descriptions": folder.descriptions()}
        return shown_now | {"files": folder.field_files(session.draft.name)}
    if raw is None:
        return shown_now | {"preview": _first_lines(session)}
    source = levels.readings if levels else raw
    axes = RecordAxes(raw)
    rows = sorted({*range(min(_ROWS_SHOWN, raw.values.size)), raw.values.size - 1})
    return shown_now | {
        "unit": shown(raw.unit),
        "rows": [
            (raw.lines[i], raw.stamp(raw.instants[i]), raw.values[i] / axes.size) for i in rows
        ],
        "notes": [session.plain(each) for each in (*source.notes, *source.warnings)],
        "charts": {"record": axes.as_read(levels, session.chosen.get("zoom"))},
    }


def _first_lines(session: Session) -> str:
    """The top of a text file, from which a question about it can be answered."""
    with suppress(InputError, OSError, IndexError):
        name = session.draft.listed(f"observation.{session.number}.file")[0]
        path = session.folder.path(session.reader.document(session.draft).path(str(name)))
        with path.open("rb") as file:
            return "\n".join(_files.decode(file.read(8000), "").splitlines()[:_LINES_SHOWN])
    return ""


def take(session: Session, name: str) -> None:
    """Open a description in the folder, or add a field file there as another well."""
    if name.lower().endswith(".toml"):
        session.history.open(name)
        _afresh(session)
        return
    session.folder.path(name)
    number = len(session.draft.wells)
    session.edit({f"observation.{number}.file": _beside(session, name)})
    session.chosen |= {"well": str(number), "step": "data"}
    session.chosen.pop("zoom", None)


def _beside(session: Session, name: str) -> str:
    return posixpath.relpath(f"/{name}", f"/{posixpath.dirname(session.draft.name)}")


def _afresh(session: Session) -> None:
    session.chosen, session.refused, session.failure, session.last_set = {}, {}, None, ""


def on_upload(session: Session, request: Request) -> None:
    named = map(Path, session.reader.document(session.draft).named_files())
    awaited = [path for path in named if not os.path.lexists(path)]
    name = session.folder.keep(request.value, request.data, session.draft.name)
    if session.folder.root / name in awaited:  # by a description that was dropped in before it
        return
    if not request.key:
        take(session, name)
        return
    field = field_of(request.key)
    files = [*session.draft.listed(field.key), _beside(session, name)]
    value = files if field.kind == "rows" else files[-1]
    session.edit({field.key: value} | dict.fromkeys(field.excludes))


def on_paste(session: Session, request: Request) -> None:
    if not request.value.strip():
        raise InputError("paste two columns first: the times, and the levels")
    take(session, session.folder.keep("pasted.csv", request.value.encode(), session.draft.name))


def on_add(session: Session, request: Request) -> None:
    if request.value:
        take(session, (Path(session.draft.name).parent / request.value).as_posix())


def on_new(session: Session, request: Request) -> None:
    session.history.advance(Draft(session.folder.unused("test.toml")))
    _afresh(session)


def on_kind(session: Session, request: Request) -> None:
    if (kind := request.value) in KINDS:
        changes: dict[str, object] = dict.fromkeys(f"pumping.{key}" for key in EXCLUDED[kind])
        session.edit(changes | ({"pumping.slug": "auto"} if kind == "slug" else {}))
        session.chosen["kind"] = kind


def on_remove(session: Session, request: Request) -> None:
    session.edit({f"observation.{session.number}": None})


def on_open(session: Session, request: Request) -> None:
    take(session, request.value)


def on_example(session: Session, request: Request) -> None:
    take(session, session.folder.copy_example(request.value))
