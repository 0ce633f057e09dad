"""Carries out the page's request, and answers with the page as it then stands."""

import traceback
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from wellflow.descriptions.document import Mistake
from wellflow.errors import InputError, WellflowError, collecting
from wellflow.report.page import templates
from wellflow.workbench.fields import WELL, Field, field_of
from wellflow.workbench.session import Request, Session, View, key_of

STEPS = ("data", "clean", "match", "lines", "fit", "forecast", "keep")
_FAULT = "wellflow met a fault of its own, which the terminal shows. Your work is kept."


def _render(template: str, **values: Any) -> str:
    return templates("wellflow.workbench").get_template(f"{template}.html").render(**values)


def frame(token: str) -> str:
    """The page before it has asked for its content."""
    return _render("frame", token=token)


def _step(name: str) -> Any:
    return import_module(f"wellflow.workbench.steps.{name}")


def answer(session: Session, asked: dict[str, Any]) -> dict[str, Any]:
    """Do what was asked. A refusal is kept for its control, and changes nothing else."""
    request = Request(**{key: asked[key] for key in asked if key in Request.__annotations__})
    if request.action != "show":
        session.trial = None
        session.refused = {
            key: typed for key, typed in session.refused.items() if key != request.id and typed[0]
        }
    with collecting():  # a result carries its own warnings
        try:
            _act(session, request)
        except Exception as error:
            _refuse(session, request, error)
        return _page(session, moving=request.moving)


def _act(session: Session, request: Request) -> None:
    step, _, name = request.action.rpartition(".")
    if not (action := getattr(_step(step if step in STEPS else "shared"), f"on_{name}", None)):
        raise InputError("the page is out of date; reload it")
    action(session, request)


def _refuse(session: Session, request: Request, error: Exception) -> None:
    words = _words(session, error)
    if isinstance(error, InputError) and error.option == "accept":
        session.failure = Mistake(words, ("doubt",), error.choices)
    elif request.action == "show":  # the long work has failed
        session.failure = Mistake(words, ("analysis",))
    else:
        typed = request.value if request.id.startswith("in-") else ""
        session.refused[request.id] = typed, request.unit, words


def _words(session: Session, error: Exception) -> str:
    if isinstance(error, WellflowError):
        return session.plain(error)
    traceback.print_exception(error)
    return _FAULT


class Control(NamedTuple):
    """A field as it is shown."""

    field: Field
    id: str
    text: str
    unit: str
    choices: tuple[str, ...]
    message: str


class Form:
    """Hands each message to its control. Those that no control takes go at the top of the page."""

    def __init__(self, session: Session, mistakes: list[Mistake]) -> None:
        self._session, self._refused = session, dict(session.refused)
        self._mistakes = list(mistakes)
        self._shown: set[str] = set()

    def refusal(self, control: str) -> tuple[str, str, str]:
        return self._refused.pop(control, ("", "", ""))

    def control(self, key: str) -> Control | None:
        """The control of a key, unless it is on the page already."""
        key = key.replace("#", WELL, 1).replace("#", str(self._session.number))
        if key in self._shown:
            return None
        self._shown.add(key)
        field, name = field_of(key), f"in-{key}"
        text, unit = field.shown(self._session.draft.get(key))
        own = [each for each in self._mistakes if self._at(each, key)]
        self._mistakes = [each for each in self._mistakes if each not in own]
        typed, typed_unit, message = self.refusal(name)
        choices = next((each.choices for each in own if each.choices), field.choices)
        if field.kind == "file":
            choices = tuple(self._session.folder.field_files(self._session.draft.name))
        if self._session.kind == "slug" and "s" in field.units:
            unit = unit or "s"
        message = message or " ".join(each.message for each in own)
        return Control(field, name, typed or text, typed_unit or unit, choices, message)

    def _at(self, mistake: Mistake, key: str) -> bool:
        if mistake.option:
            return key == f"pumping.{mistake.option}"
        at = key_of(mistake)
        nowhere = (not at or at.endswith(".")) and key == self._session.last_set
        return nowhere or at == key or (at.startswith(f"{key}.") and not _is_question(at))

    def questions(self) -> list[str]:
        """The keys that would settle what the reader cannot tell of the well's files."""
        well = f"observation.{self._session.number}."
        keys = [key_of(each) for each in self._session.well.mistakes]
        keys += [key_of(each) for each in self._mistakes if each.choices]
        return [key for key in keys if key.startswith(well) and _is_question(key)]

    def left_over(self) -> list[Mistake]:
        refused = [Mistake(message) for _, _, message in self._refused.values()]
        return [*refused, *self._mistakes]


def _is_question(key: str) -> bool:
    try:
        return field_of(key).key == key
    except InputError:
        return False


def _page(session: Session, *, moving: bool) -> dict[str, Any]:
    step = session.chosen.get("step", "")
    step = step if step in STEPS and (session.draft.wells or step == "keep") else STEPS[0]
    view: View = {}
    try:
        mistakes = session.mistakes()
        ready = step in ("data", "clean", "keep") or session.test is not None
        template = step if ready else "incomplete"
        view = _step(step).view(session) if ready else {}
    except Exception as error:
        mistakes, template = [Mistake(_words(session, error))], "keep"
        view = _step("keep").view(session)
    moving &= not view.get("readings_move")
    form, draft, charts = Form(session, mistakes), session.draft, view.pop("charts", {})
    render = partial(_render, session=session, form=form, draft=draft, charts=charts, step=step)
    body = render(template, wells=_names(session), **view)
    html = render("page", body=body, steps=STEPS, file=Path(draft.name).name)
    offer, session.to_offer = session.to_offer, False
    return {
        "html": html,
        "charts": {name: chart.content(moving=moving) for name, chart in charts.items()},
        "busy": session.worker.job is not None,
        "download": offer,
    }


def _names(session: Session) -> list[str]:
    if session.test:
        return [well.name for well in session.test.observations]
    tables = enumerate(session.draft.wells, 1)
    return [f"{number}: {it.get('name') or it.get('file')}" for number, it in tables]
