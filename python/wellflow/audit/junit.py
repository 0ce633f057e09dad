"""Results as JUnit XML, which continuous-integration servers show as tests."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from wellflow._wording import printable
from wellflow.audit import inputs

_COUNTED = {"failures": "failure", "errors": "error", "skipped": "skipped"}


class Outcome(NamedTuple):
    """One test case."""

    group: str
    name: str
    #: Lines under any of the tags failure, error, skipped and system-out. Empty ones are left out.
    lines: Mapping[str, Sequence[str]]


def to_xml(command: str, suite_name: str, outcomes: Sequence[Outcome]) -> str:
    """A document of one suite, with this installation's build as its properties."""
    totals = {"tests": str(len(outcomes))}
    for name, tag in _COUNTED.items():
        totals[name] = str(sum(bool(outcome.lines.get(tag)) for outcome in outcomes))
    skipped = totals.pop("skipped")
    root = ElementTree.Element("testsuites", totals, name=f"wellflow {command}")
    suite = ElementTree.SubElement(root, "testsuite", totals, name=suite_name, skipped=skipped)
    properties = ElementTree.SubElement(suite, "properties")
    for name, value in inputs.build().items():
        ElementTree.SubElement(properties, "property", name=name, value=value)
    for group, name, lines in outcomes:
        case = ElementTree.SubElement(
            suite, "testcase", classname=f"wellflow.{command}.{group}", name=name
        )
        for tag, given in lines.items():
            if shown := [printable(line) for line in given]:
                attributes = {} if tag == "system-out" else {"message": shown[0]}
                ElementTree.SubElement(case, tag, attributes).text = "\n".join(shown)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True).decode() + "\n"
