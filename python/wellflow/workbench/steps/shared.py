"""The actions that every step has."""

from wellflow.workbench.fields import field_of
from wellflow.workbench.session import Request, Session


def on_show(session: Session, request: Request) -> None:
    session.worker.poll()


def on_set(session: Session, request: Request) -> None:
    session.edit(field_of(request.key).changes(request.value, request.unit))


def on_choose(session: Session, request: Request) -> None:
    if request.key in ("step", "well"):
        session.refused.clear()
        session.chosen.pop("zoom", None)
    if request.key != "well" or request.value.isdecimal():
        session.chosen[request.key] = request.value


def on_undo(session: Session, request: Request) -> None:
    session.refused, session.failure = {}, None
    session.history.undo()


def on_redo(session: Session, request: Request) -> None:
    session.refused, session.failure = {}, None
    session.history.redo()


def on_cancel(session: Session, request: Request) -> None:
    session.worker.stop()


def on_accept(session: Session, request: Request) -> None:
    session.edit({"fit.accept": [*session.draft.listed("fit.accept"), request.value]})


def on_save(session: Session, request: Request) -> None:
    session.history.save()
