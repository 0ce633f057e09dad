"""Boulton's aquifer."""

from dataclasses import dataclass, field

from wellflow.models.aquifers.base import Family, Horizontal
from wellflow.models.parameters import NUMBER, TIME, Parameter, Solution, declare

SECOND_RISE = "readings that rise again after their flat stretch"
SPECIFIC_YIELD = Parameter(
    NUMBER,
    "the water that drains from a unit volume",
    sign="non-negative",
    limits=(0.0, 1.0),
    plausible=(1e-3, 0.5),
    likely=lambda trial: trial.between(2, 3000) * trial.value_of("storativity"),
    scaling=1,
    exceeds=("storativity", "the readings may show something other than delayed yield"),
    needs=SECOND_RISE,
)
DELAY_INDEX = Parameter(
    TIME,
    "the time that the slow store takes to drain",
    sign="non-negative",
    likely=lambda trial: trial.between(3 * trial.test.first, 10 * trial.test.last),
    scaling=0,
    needs=SECOND_RISE,
)


@dataclass(frozen=True, repr=False)
class DelayedYield(Horizontal):
    """An unconfined aquifer with delayed yield: the solution of Boulton (1963).

    Flow is horizontal, and after a fall of the water table the specific yield drains as
    ``exp(-t / delay_index)``. The drawdown follows Theis's curve for S at first, then flattens, and
    ends on Theis's curve for S + Sy.

    Args:
        transmissivity: T, the conductivity times the thickness [L2/T].
        storativity: S, the specific storage times the thickness [-].
        specific_yield: Sy, the water that drains from a unit volume [-].
        delay_index: Boulton's 1/alpha [T].
        thickness: The saturated thickness [L]. Partial screens, depths and ``thinning`` need it.
        anisotropy: The vertical conductivity over the horizontal [-]; one unless given.
        base_depth: Of its base, under the water table of a bed above [L]. A lower level is dry.

    Examples:
        >>> aquifer = wf.DelayedYield(500, 1e-3, specific_yield=0.1, delay_index=0.5)
        >>> aquifer.drawdown(30, [0.1, 10], rate=800).round(3)
        array([0.216, 0.614])
    """

    specific_yield: float = field(metadata=declare(SPECIFIC_YIELD))
    delay_index: float = field(metadata=declare(DELAY_INDEX))

    published = (
        Solution(
            ("boulton",),
            "Boulton (1963)",
            "unconfined aquifer with delayed yield",
            "Proceedings of the Institution of Civil Engineers 26(3), 469-482",
            "The aquifer is uniform, and flow in it is horizontal. After a fall of the water "
            "table, the specific yield drains at a rate that decays exponentially.",
        ),
    )
    family = Family("delayed-yield", water_table=True)
