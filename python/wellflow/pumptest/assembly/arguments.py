"""The arguments of ``PumpingTest`` that say how to analyse the readings."""

from collections.abc import Iterator
from typing import Any

from wellflow._units import parse_unit
from wellflow.descriptions import analysis
from wellflow.descriptions.layers import layered_system, parameter_path
from wellflow.descriptions.pumping_test import PumpingTestDescription
from wellflow.descriptions.schedules import Clock
from wellflow.models.plausibility import SIMPLEST
from wellflow.pumptest.assembly.tested_well import Arguments, Setting
from wellflow.pumptest.quantities import UnitNames


def analysis_arguments(described: PumpingTestDescription, clock: Clock) -> Arguments:
    """All but the tested well's ``Setting``."""
    fit, site, near_well = described.fit, described.site, described.near_well
    form, line = dict(site.model_extra or {}), described.line
    of_well = ("well_radius", "casing_radius", "position", "rate_error", "filter_pack_porosity")
    options = described.pumping.given(*of_well)
    options |= site.given("thickness", "aquitard_thickness", "top")
    options |= fit.given(*analysis.FitOptions.model_fields) | _parameters(described)
    if fit.flaws:
        options["flaws"] = fit.flaws.given()
    if described.boundary:
        options["boundaries"] = tuple(table.build(clock) for table in described.boundary)
    if described.other_well:
        options["other_wells"] = tuple(table.build(clock) for table in described.other_well)
    units, shown = clock.units, {}
    for name, unit in described.output.show or ():
        dimension = analysis.SHOWN[name]
        shown[name] = unit, 1 / units.convert(1.0, parse_unit(unit, dimension, name), dimension)
    return {
        "units": UnitNames(units.length, units.time, shown),
        "options": options,
        "near_well": near_well and near_well.given(),
        "at": clock.at(fit, "at"),
        "_line": line
        and (line.method, line.well, *(clock.at(line, key) for key in ("from_", "to", "at"))),
        "accept": tuple(fit.accept),
        "_form": tuple(item for item in form.items() if item[0] != "top"),
        "_decisions": tuple(_decisions(described)),
        "model": analysis.LAYERED if described.layer else fit.model or SIMPLEST.family.name,
        "method": fit.method,
    }


def _parameters(described: PumpingTestDescription) -> Arguments:
    """``free``, ``fixed``, ``initial`` and ``bounds``, by the names that the model has."""
    options: Arguments = {}
    if described.fit.free:
        options["free"] = [parameter_path(described.layer, name)[0] for name in described.fit.free]
    for key, table in described.fit.given("fixed", "initial", "bounds").items():
        for name, value in table:
            own, power, factor = parameter_path(described.layer, name)
            if own in options.setdefault(key, {}):
                table.complain(f"gives {own} twice, once as {name}; leave one out")
            most = value[1] if key == "bounds" else value
            if power < 0 and most is not None and most <= 0:
                table.complain(f"{name} must be positive")
            options[key][own] = _converted(value, power, factor)
    return options


def _converted(value: Any, power: float, factor: float) -> Any:
    """A value or a pair of bounds, to a power of 1 or -1 and times a factor."""
    if isinstance(value, tuple):
        return tuple(_converted(end, power, factor) for end in value[:: int(power)])
    return None if value is None or (power < 0 and value <= 0) else factor * value**power


def _decisions(described: PumpingTestDescription) -> Iterator[tuple[Any, ...]]:
    """The forecasts and the safe yield. Their times count from the future start."""
    limit, clock = described.safe_yield, Clock(described.document.units)

    def place(table: analysis.Prediction) -> Arguments:
        position = dict(zip("xy", table.position or (), strict=False))
        return {"r": table.distance, **position, **table.given("depth", "layer")}

    for each in described.forecast:
        yield "forecast", each.schedule(clock), each.duration, place(each)
    if limit:
        yield "safe_yield", limit.available_drawdown, limit.duration, place(limit)
    for taken in described.depletion:
        yield "depletion", taken.schedule(clock), taken.duration, {}


def setting_of(described: PumpingTestDescription) -> Setting:
    """How the tested well is open to the aquifer. Its own table may give its screen."""
    pumping, screen = described.pumping, described.pumping.screen
    system, unknown = layered_system(described.layer) if described.layer else (None, [])
    angle = pumping.fracture_angle if pumping.fracture is not False else None
    setting = {
        "fracture_angle": 0.0 if pumping.fracture and angle is None else angle,
        "anisotropy": described.site.anisotropy,
        "system": system,
        "layers": tuple(pumping.layers) if pumping.layers else None,
    }
    if described.near_well and (screen or any(each is not None for each in setting.values())):
        described.near_well.complain("has its own screen and anisotropy, and no layers or fracture")
    for well in described.observation:
        if well.pumped and well.screen:
            if screen not in (None, well.screen) or system:
                well.complain("has another screen than [pumping] gives the well; give one")
            screen = well.screen
    return Setting(screen, unknown=tuple(unknown), **setting)  # type: ignore[arg-type]
