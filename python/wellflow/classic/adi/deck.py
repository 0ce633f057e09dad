"""The ADI program's cards."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import count
from typing import Any, NamedTuple, Self

import numpy as np

import wellflow._checks as _checks
from wellflow._checks import Array
from wellflow._notebook import Shown
from wellflow.classic.cards import Card, Cards, Entry, check, punch
from wellflow.classic.deck import DeckOfJobs
from wellflow.errors import InputError

_MOST_STEPS = 2_000  # the steps grow, and a few thousand would overflow TIME
_MOST_HEADS = 10_000_000

_JOB_CARD = (
    Entry("steps", "NSTEPS", "I10", "non-negative"),
    Entry("first_step", "DELTA", "F10.0", "positive"),
    Entry("tolerance", "ERROR", "F10.0"),
)
_DEFAULT_CARD = (
    Entry("columns", "NC", "I5", "positive"),
    Entry("rows", "NR", "I5", "positive"),
    Entry("transmissivity", "TT", "F10.0", "non-negative"),
    Entry("storage_factor", "S1", "F10.0", "non-negative"),
    Entry("head", "HH", "F10.0"),
    Entry("rate", "QQ", "F10.0"),
)
_POSITION_CARD = (Entry("column", "I", "I5"), Entry("row", "J", "I5"))
_NODE_CARD = (
    Entry("transmissivity_south", "T(I,J,1)", "F10.0", "non-negative"),
    Entry("transmissivity_east", "T(I,J,2)", "F10.0", "non-negative"),
    Entry("storage_factor", "SF1", "F10.0", "non-negative"),
    Entry("head", "H", "F10.0"),
    Entry("rate", "Q", "F10.0"),
)


@dataclass(frozen=True)
class AdiNode(Shown):
    """A node of an ``Adi`` grid that differs from the rest: a pair of node cards.

    A value that is left out is the deck's, and follows it through ``dataclasses.replace``.
    Reading a deck leaves out the values that only repeat its default card.

    Args:
        column, row: Its position, counted from 1 as on the cards.
        transmissivity_south: Between it and the next row [L2/T].
        transmissivity_east: Between it and the next column [L2/T].
        storage_factor: Storativity times the area of its cell [L2]; 1e21 holds its head fixed.
        head: At time zero [L].
        rate: Positive for pumping [L3/T].

    Examples:
        >>> river = [wf.AdiNode(1, row, storage_factor=1e21, head=20.0) for row in range(1, 7)]
    """

    column: int
    row: int
    _: KW_ONLY
    transmissivity_south: float | None = None
    transmissivity_east: float | None = None
    storage_factor: float | None = None
    head: float | None = None
    rate: float | None = None

    def __post_init__(self) -> None:
        given = [entry for entry in _NODE_CARD if getattr(self, entry.keyword) is not None]
        check(self, [*_POSITION_CARD, *given])


class NodeValues(NamedTuple):
    """A job's values at every node, each by (row, column)."""

    south: Array
    east: Array
    storage_factor: Array
    head: Array
    rate: Array


@dataclass(frozen=True, kw_only=True)
class AdiDeck(DeckOfJobs):
    """The inputs of ``Adi``."""

    columns: int
    rows: int
    transmissivity: float
    storage_factor: float
    head: float = 0.0
    rate: float = 0.0
    nodes: Sequence[AdiNode] = field(default=(), compare=False)
    steps: int
    first_step: float
    tolerance: float = 0.01
    later_jobs: Sequence[Self] = ()
    #: The nodes as they are punched, with the deck's values for those that they leave out.
    node_cards: tuple[AdiNode, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        check(self, _JOB_CARD + _DEFAULT_CARD)
        _checks.count("steps", self.steps, most=_MOST_STEPS)
        nodes = _checks.several("nodes", self.nodes, AdiNode, "a wf.AdiNode")
        _checks.count("the number of nodes", len(nodes), least=0, most=self.columns * self.rows)
        _checks.settle(self, nodes=nodes, node_cards=tuple(map(self._completed, nodes)))
        places: dict[tuple[int, int], AdiNode] = {}
        for node in self.node_cards:
            if places.setdefault((node.column, node.row), node) != node:
                raise InputError(
                    f"nodes holds column {node.column}, row {node.row} twice, with different "
                    "values; give all of that node's values in one AdiNode"
                )
        self._check_later_jobs()
        for keyword in _lacking(vars(self), [vars(node) for node in self.node_cards]):
            raise InputError(f"{keyword} must be positive, unless nodes give one")
        jobs: list[AdiDeck] = [self, *self.later_jobs]
        heads = sum(job.steps * job.rows * job.columns for job in jobs)
        if heads > _MOST_HEADS:
            raise InputError(f"the jobs {_too_many(heads)}")

    def _completed(self, node: AdiNode) -> AdiNode:
        _checks.count("a node's column", node.column, most=self.columns)
        _checks.count("a node's row", node.row, most=self.rows)
        pairs = _defaults(vars(self)).items()
        lacking: dict[str, Any] = {key: value for key, value in pairs if getattr(node, key) is None}
        return replace(node, **lacking) if lacking else node

    @classmethod
    def _read(cls, cards: Cards) -> Self:
        jobs = cards.jobs(_JOB_CARD, lambda: _read_job(cards))
        first, *later = (cls(**job, nodes=[AdiNode(**n) for n in nodes]) for job, nodes in jobs)
        return replace(first, later_jobs=later) if later else first

    def _punch(self) -> Iterator[str]:
        for job in self.jobs:
            yield from (punch(_JOB_CARD, job), punch(_DEFAULT_CARD, job))
            for node in job.node_cards:
                yield from (punch(_POSITION_CARD, node), punch(_NODE_CARD, node))
            if len(job.nodes) < job.columns * job.rows:
                yield ""
        yield ""


def node_values(job: AdiDeck) -> NodeValues:
    """The default card's values, with those of the node cards in their places."""
    values = np.empty((job.rows, job.columns, len(_NODE_CARD)))
    values[:] = list(_defaults(vars(job)).values())
    for node in job.node_cards:
        values[node.row - 1, node.column - 1] = [getattr(node, e.keyword) for e in _NODE_CARD]
    return NodeValues(*np.ascontiguousarray(np.moveaxis(values, -1, 0)))


def step_lengths(job: AdiDeck) -> Array:
    """Each is 1.2 times the last."""
    return np.cumprod([job.first_step] + [1.2] * (job.steps - 1), dtype=np.float64)


def _defaults(job: dict[str, Any]) -> dict[str, Any]:
    """What the default card gives a node, by the node's keywords."""
    faces = dict.fromkeys(("transmissivity_south", "transmissivity_east"), job["transmissivity"])
    return faces | {keyword: job[keyword] for keyword in ("storage_factor", "head", "rate")}


def _lacking(job: dict[str, Any], nodes: list[dict[str, Any]]) -> Iterator[str]:
    """Which of the transmissivity and the storage factor is zero at every node."""
    for keyword in ("transmissivity", "storage_factor"):
        given = (value for node in nodes for key, value in node.items() if key.startswith(keyword))
        if job[keyword] == 0 and not any(given):
            yield keyword


def _too_many(heads: int) -> str:
    return f"would print {heads:,} heads, and a deck's limit is {_MOST_HEADS:,}; use wellflow.Grid"


def _read_job(cards: Cards) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The keywords of a job, and those of each of its nodes."""
    timing, defaults = cards.read("job card", _JOB_CARD), cards.read("default card", _DEFAULT_CARD)
    job = timing.keywords | defaults.keywords
    steps, columns, rows = job["steps"] or 1, job["columns"], job["rows"]
    if steps > _MOST_STEPS:
        cards.error(f"{timing.locate(0)}: the limit is {_MOST_STEPS:,} steps, not {steps:,}")
    elif (heads := steps * (columns or 1) * (rows or 1)) > _MOST_HEADS:
        size = f"{columns} x {rows} nodes in {steps} steps"
        cards.error(f"{defaults.locate(0)}: {size} {_too_many(heads)}")
    nodes = _read_nodes(cards, columns, rows)
    for keyword in _lacking(job, nodes):
        place = defaults.locate(list(defaults.keywords).index(keyword))
        cards.error(f"{place}: must be positive, unless node cards give one")
    repeated = _defaults(job).items()
    return job, [dict(item for item in node.items() if item not in repeated) for node in nodes]


def _read_nodes(cards: Cards, columns: int | None, rows: int | None) -> list[dict[str, Any]]:
    """The keywords of each node. Of two cards for one node, the later holds."""
    nodes: dict[tuple[int, ...], dict[str, Any]] = {}
    # After a card for every node the program looks for no closing card.
    for _ in range(columns * rows) if columns and rows else count():
        column, row = cards.peek(_POSITION_CARD).values
        # A node in column 0 would close the list, and its values be taken for a job card.
        if column == 0 and not (row and _holds_node_values(cards, 1)):
            cards.skip()
            break
        position = cards.read("node's position", _POSITION_CARD)
        _check_position(cards, position, columns, rows)
        node = position.keywords | cards.read("node's values", _NODE_CARD).keywords
        if nodes.get((column, row), node)["rate"] not in (0, node["rate"]):
            cards.note(
                f"line {position.line}: column {column}, row {row} has a rate already, which this "
                "card replaces; give their sum on one card if both were meant"
            )
        nodes[column, row] = node
    return list(nodes.values())


def _holds_node_values(cards: Cards, ahead: int) -> bool:
    as_job, as_node = cards.peek(_JOB_CARD, ahead), cards.peek(_NODE_CARD, ahead)
    return as_job.values[0] is None and any(as_node.values)


def _check_position(cards: Cards, position: Card, columns: int | None, rows: int | None) -> None:
    for index, (noun, last) in enumerate((("column", columns), ("row", rows))):
        given = position.values[index]
        if given is not None and last and not 1 <= given <= last:
            cards.error(
                f"{position.locate(index)}: {noun} {given} is off the grid, "
                f"whose {noun}s run from 1 to {last}"
            )
