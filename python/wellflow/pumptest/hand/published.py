"""The source and the assumptions of each straight-line method."""

from wellflow.models.parameters import Solution

METHODS = {
    each.names[0]: each
    for each in (
        Solution(
            ("cooper-jacob",),
            "Cooper and Jacob (1946)",
            "straight line of drawdown against log time",
            "Transactions of the American Geophysical Union 27(4), 526-534",
            "The aquifer is confined, uniform and unbounded, and the rate is constant. The "
            "readings are late enough for u to be at most 0.05.",
        ),
        Solution(
            ("cooper-jacob-distance",),
            "Cooper and Jacob (1946)",
            "straight line of drawdown against log distance",
            "Transactions of the American Geophysical Union 27(4), 526-534",
            "The aquifer is confined, uniform and unbounded, and the rate is constant. The wells "
            "are near enough for u to be at most 0.05.",
        ),
        Solution(
            ("theis-recovery",),
            "Theis (1935)",
            "recovery method",
            "Transactions of the American Geophysical Union 16(2), 519-524",
            "The aquifer is confined, uniform and unbounded. The readings are long enough after "
            "the stop for u' to be at most 0.05.",
        ),
        Solution(
            ("thiem",),
            "Thiem (1906)",
            "steady flow in a confined aquifer",
            "Hydrologische Methoden, Gebhardt, Leipzig",
            "The aquifer is confined and uniform, and the cone of depression has a steady shape.",
        ),
        Solution(
            ("dupuit",),
            "Dupuit (1863)",
            "steady flow in an unconfined aquifer",
            "Études théoriques et pratiques sur le mouvement des eaux, 2nd edition, Dunod, Paris",
            "The aquifer is uniform above a level base, flow is horizontal, and the cone of "
            "depression has a steady shape.",
        ),
        Solution(
            ("step-test",),
            "Jacob (1947)",
            "step-drawdown test",
            "Transactions of the American Society of Civil Engineers 112, 1047-1064",
            "The drawdown in the well is a loss in proportion to the rate, plus a well loss in "
            "proportion to its square.",
        ),
        Solution(
            ("hvorslev",),
            "Hvorslev (1951)",
            "slug test",
            "Bulletin 36, Waterways Experiment Station, US Army Corps of Engineers",
            "The aquifer is uniform and stores no water, so flow to the screen is steady at each "
            "moment. The level is displaced at once, and does not oscillate.",
        ),
        Solution(
            ("bouwer-rice",),
            "Bouwer and Rice (1976)",
            "slug test in an unconfined aquifer",
            "Water Resources Research 12(3), 423-428",
            "The aquifer is uniform and stores no water, and the water table stays where it is. "
            "The level is displaced at once, and does not oscillate.",
        ),
    )
}
