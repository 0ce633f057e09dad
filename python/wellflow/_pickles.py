"""Pickles hold public names and plain data, so that moving a class costs no migration.

Releases 0.1.0 and 0.2.0 named classes by their private modules. Those paths are served here.
"""

import dataclasses
import sys
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, SupportsIndex

#: Where public names are, relative to ``wellflow``.
NAMESPACES = (
    *("", ".models", ".classic", ".stresses", ".formulas", ".pumptest"),
    *(".records", ".records.corrections", ".modflow", ".audit"),
)


def unpickle(name: str, *members: object) -> object:
    """Start to restore an object. Pickles call this; programs have no need to.

    Args:
        name: The public name of the object's class, such as ``"wellflow.Confined"``.
        members: The members of a named tuple. Other objects get their state afterwards.
    """
    namespace, _, last = name.rpartition(".")
    kind = getattr(import_module(namespace), last)
    return kind.__new__(kind, *members)


unpickle.__module__ = "wellflow"


def _namespaces_with(name: str) -> Any:
    modules = (import_module(f"wellflow{namespace}") for namespace in NAMESPACES)
    return (module for module in modules if name in getattr(module, "__all__", ()))


@cache
def public_name(kind: type) -> str | None:
    """The dotted name by which users import a class, if it has one."""
    name = kind.__name__
    homes = (module for module in _namespaces_with(name) if getattr(module, name) is kind)
    return next((f"{module.__name__}.{name}" for module in homes), None)


def by_public_name(item: Any, protocol: SupportsIndex) -> Any:
    """The ``__reduce_ex__`` of a public class. A named tuple assigns it in its own body."""
    kind: type = type(item)
    if not (name := public_name(kind)):  # such as a user's subclass
        return object.__reduce_ex__(item, protocol)
    if isinstance(item, tuple):
        return unpickle, (name, *item)
    return unpickle, (name,), item.__getstate__()


class Stored:
    """A dataclass that is pickled as its public name and its attributes.

    A field that an older pickle lacks takes its default. A class whose attributes are not all plain
    data or public objects overrides both methods, and migrates older states in the second.
    """

    __reduce_ex__ = by_public_name

    def __getstate__(self) -> dict[str, Any]:
        kind = type(self)
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(kind, name, None), cached_property)
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            if field.default_factory is not dataclasses.MISSING:
                vars(self)[field.name] = field.default_factory()
        vars(self).update(state)


class Retired:
    """Stands for a private class of an old pickle that is gone, until its holder has migrated.

    Its attributes are the stored ones. A named tuple's values are in ``members``.
    """

    members: tuple[Any, ...]

    def __new__(cls, *members: object) -> "Retired":
        retired = super().__new__(cls)
        retired.members = members
        return retired


def released_names(module: str) -> Callable[[str], Any]:
    """The ``__getattr__`` of a module that old pickles name, for what has since left it."""

    def find(name: str) -> Any:
        if name.startswith("__"):  # every import asks for __path__
            raise AttributeError(name)
        if module in _MOVED and hasattr(import_module(_MOVED[module]), name):
            return getattr(import_module(_MOVED[module]), name)
        if home := next(_namespaces_with(name), None):
            return getattr(home, name)
        if not name.removeprefix("_")[:1].isupper():
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return type(name, (Retired,), {})

    return find


#: Released modules whose private classes live on in another.
_MOVED = {
    "wellflow.audit.results": "wellflow.classic.findings",
    "wellflow.models.pumping_site": "wellflow.models.wells.pumping_site",
    "wellflow.pumptest.description.tested_well": "wellflow.pumptest.assembly.tested_well",
}
#: The modules of 0.1.0 and 0.2.0 that pickles can name. Each is served here once it is gone.
_RELEASED_PATHS = """
    models.boundaries models.classic models.classic.ruston models.grid_results models.images
    models.fields.allocation models.fields.best_rates models.fields.images models.fields.region
    models.fields.stream
    models.grid.model models.grid.results
    models.layered_grid models.layered_grid.model models.layered_grid.results
    models.layered_grid.stresses models.multi_aquifer_well models.near_well.mesh
    models.near_well_mesh models.near_well_results models.pumped_well models.pumping_site
    models.ruston models.soil.mesh models.type_curves models.well_field models.well_functions
    models.wells.impedance modflow.simulation
    pumptest.description pumptest.description.pumping_test pumptest.description.schema
    pumptest.description.tested_well pumptest.fieldfiles pumptest.fieldfiles.readings
    pumptest.forward pumptest.hand_methods
    pumptest.parameters pumptest.result pumptest.worksheet
    records.corrections.history records.readings records.record
"""


class _ReleasedPaths:
    """An import hook, asked last, which makes a stand-in for each of those modules."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package != "wellflow" or rest not in _RELEASED_PATHS.split():
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = released_names(module.__name__)


def serve_released_paths() -> None:
    """Let old pickles import the modules that they name."""
    sys.meta_path.append(_ReleasedPaths())
