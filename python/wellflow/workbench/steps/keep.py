"""Keeping the work: the description's text, its file, and the report."""

from pathlib import Path

from wellflow import _files
from wellflow.errors import InputError
from wellflow.workbench.draft import Draft
from wellflow.workbench.session import Request, Session, View

REPORTS = {"html": "HTML", "a4": "PDF, A4", "letter": "PDF, Letter"}


def view(session: Session) -> View:
    test = session.test
    analysis = test and (test.method or test.model)
    return {"analysis": analysis, "reports": REPORTS, "name": Path(session.draft.name).name}


def on_text(session: Session, request: Request) -> None:
    text = _files.plain(request.value).rstrip("\n") + "\n"
    session.history.advance(Draft(session.draft.name, text))
    session.failure, session.last_set = None, ""


def on_report(session: Session, request: Request) -> None:
    if request.value not in REPORTS:
        raise InputError(f"a report is one of {', '.join(REPORTS)}")
    session.analyse(request.value)


def on_save(session: Session, request: Request) -> None:
    session.history.save(request.value)
