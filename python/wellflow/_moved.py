"""Where the modules of earlier releases went. Users' pickles name classes by those paths."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# A module that became a package of the same name exports its classes itself.
_NEW_HOMES = {
    "models.boundaries": ["models.fields.boundaries"],
    "models.grid_results": ["models.grid.results"],
    "models.images": ["models.fields.images"],
    "models.multi_aquifer_well": ["models.wells.multi_aquifer_well"],
    "models.near_well_mesh": ["models.near_well.mesh"],
    "models.near_well_results": ["models.near_well.results", "models.near_well.model"],
    "models.pumped_well": ["models.wells.pumped_well"],
    "models.ruston": ["models.classic.ruston"],
    "models.type_curves": ["models.aquifers.type_curves"],
    "models.well_field": ["models.fields.well_field"],
    "models.well_functions": ["models.aquifers.well_functions"],
    "pumptest.fieldfiles": ["records"],
    "pumptest.fieldfiles.readings": ["records"],
    "pumptest.forward": ["pumptest.fitting.stored"],
    "pumptest.hand_methods": ["pumptest.hand.methods"],
    "pumptest.parameters": ["pumptest.quantities"],
    "pumptest.result": ["pumptest.results", "pumptest.fitting.result", "pumptest.hand.result"],
    "pumptest.worksheet": ["pumptest.hand.whole_test"],
}


class _OldPaths:
    """An import hook, asked last, which makes a stand-in for each of those modules."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith("wellflow.") or name.removeprefix("wellflow.") not in _NEW_HOMES:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in _NEW_HOMES[module.__name__.removeprefix("wellflow.")]:
            new = import_module(f"wellflow.{home}")
            vars(module).update({name: getattr(new, name) for name in dir(new) if name[:2] != "__"})


def install() -> None:
    """Let the old paths be imported."""
    sys.meta_path.append(_OldPaths())
