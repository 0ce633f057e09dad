"""Theis's aquifer."""

from dataclasses import dataclass

from wellflow.models.aquifers.base import Family, Horizontal
from wellflow.models.parameters import Solution


@dataclass(frozen=True, repr=False)
class Confined(Horizontal):
    """A confined aquifer: the solution of Theis (1935).

    The aquifer is uniform and unbounded, nothing leaks into it, and water comes at once from
    elastic storage. At a constant rate Q, the drawdown is ``Q W(u) / (4 pi T)``, where
    ``u = r^2 S / (4 T t)`` and W is the exponential integral. With a partial screen it is
    Hantush's solution (1961).

    Args:
        transmissivity: T, the conductivity times the thickness [L2/T].
        storativity: S, the specific storage times the thickness [-].
        thickness: The saturated thickness [L]. Partial screens, depths and ``thinning`` need it.
        anisotropy: The vertical conductivity over the horizontal [-]; one unless given.
        base_depth: Of its base, under the water table of a bed above [L]. A lower level is dry.

    Examples:
        >>> aquifer = wf.Confined(transmissivity=500, storativity=1e-4)
        >>> aquifer.drawdown(30, [0.1, 10], rate=800).round(3)
        array([0.908, 1.494])
    """

    published = (
        Solution(
            ("theis",),
            "Theis (1935)",
            "confined aquifer",
            "Transactions of the American Geophysical Union 16(2), 519-524",
            "The aquifer is uniform, of constant thickness, and unbounded but for any stated "
            "boundaries. Nothing leaks into it, and water comes at once from elastic storage.",
        ),
    )
    family = Family("confined")
    leakance = 0.0
