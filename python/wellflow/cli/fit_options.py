"""The options that are keys of a test's description, and their headings in ``--help``."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import click

from wellflow.cli.common import Command
from wellflow.descriptions.analysis import METHODS
from wellflow.models import catalogue
from wellflow.models.aquifers import FAMILIES
from wellflow.models.published import SOLUTIONS


def _either(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} or {last}"


def _meaning(name: str, end: str = "") -> str:
    words = (catalogue.PARAMETERS.get(name) or catalogue.OPTIONS[name]).meaning
    return f"{words[0].upper()}{words[1:]}{end}."


#: The value of an option that is on or off; given bare, it is on.
SWITCH = "[yes|no]..."

# By heading and by the description's table. Dots mark the options that may be repeated.
_GROUPS = {
    ("The pumping", "pumping"): {
        "--rate RATE": 'The pumping rate, as "788 m3/d", "220 US gpm" or "7050 igph".',
        "--rate-error SHARE": 'The standard error of the rate, as "5 %".',
        "--slug LENGTH": "In place of a rate: how far a slug moved the level; or auto.",
        "--period TIME": "Of an underdamped slug test: roughly its period, or auto.",
        "--held-drawdown LENGTH": "In place of a rate: the drawdown of a constant-head test.",
        "--meter FILE": "A flow meter's file, in place of the rate and its changes.",
        "--rate-unit UNIT": "The unit of a meter or of discharges, if their file has none.",
        "--change TIME=RATE...": 'A later rate, as "60 min=12 L/s".',
        "--stop TIME": "When the pump stopped and recovery began.",
        "--start STAMP": "When the pump started, by the files' clock; or auto, to find it.",
        "--well-radius LENGTH": _meaning("well_radius"),
        "--casing-radius LENGTH": _meaning("casing_radius"),
        "--well-screen TOP:BOTTOM": "The pumped well's screen, as for --screen.",
        "--filter-pack-porosity NUMBER": "For bouwer-rice, if the screen crosses the water table.",
        f"--fracture {SWITCH[:-3]}": "The well is on one vertical fracture.",
    },
    ("Each well", "observation"): {
        "--distance LENGTH...": 'From the pumped well, as "30 m"; or "pumped" for that well.',
        "--distance-error LENGTH...": "The standard error of that distance.",
        "--screen TOP:BOTTOM...": "The well's screen, as \"3 m:5 m\" below the aquifer's top.",
        "--lag TIME...": "A slow piezometer's time lag.",
        "--depth LENGTH...": "A piezometer's depth below the water table.",
        "--height LENGTH...": "A piezometer's height in the aquitard.",
        "--from TIME...": "Leave out earlier readings.",
        "--to TIME...": "Leave out later readings.",
        "--weight NUMBER...": "The weight of a well's squared residuals.",
    },
    ("Reading a well's file", "observation"): {
        "--time-unit UNIT...": "A file's unit of time, if it states none.",
        "--level-unit UNIT...": "A file's unit of level, if it states none.",
        "--measure NAME...": "What the level is: drawdown, head-change, depth, head, recovery, "
        "residual-drawdown, discharge, or a slug's displacement or normalised-head.",
        "--static LENGTH...": "The depth or head before pumping.",
        "--column COLUMN...": "The level's column, by heading or number.",
        "--time-column COLUMN...": "The time's column.",
        "--weight-column COLUMN...": "A column of weights.",
        "--well NAME...": "Whose rows to read, if a column names several wells.",
        "--sheet NAME...": "The sheet of a workbook.",
        "--encoding NAME...": "A text file's encoding, as cp1250, if it is misread.",
        "--first-row NUMBER...": "The line on which the readings begin.",
        "--roles ROLES...": 'What each column holds, as "well,date,time,skip,level".',
        "--date-order ORDER...": "dmy, mdy or ymd.",
        "--decimal MARK...": 'The decimal mark, "." or ",".',
    },
    ("Correcting a well's levels", "observation"): {
        "--barometer FILE...": "A record of the air's pressure.",
        f"--vented {SWITCH}": "No, if the logger's level includes the air's pressure.",
        "--barometric-efficiency NUMBER...": "From 0 to 1. By default it is estimated.",
        "--barometric-lag TIME...": "Estimate a response that builds up over this time.",
        "--trend RATE...": 'linear, to estimate one; none; or a known rise, as "-2 cm/d".',
        f"--earth-tides {SWITCH}": "Estimate the earth's tides, and take them off.",
        "--dips FILE...": "Depths measured by hand, to which the logger is tied.",
        "--out-of-water NAME...": "drop (the default) or keep the readings taken in the air.",
        "--spikes NAME...": "drop (the default), keep, or warn: keep and list them.",
        "--offsets NAME...": "A moved logger's jumps: auto (the default), remove or keep.",
        f"--jacob-correction {SWITCH}": "Correct for a thin unconfined aquifer; needs --thickness.",
    },
    ("The site", "site"): {
        "--time-zone ZONE": "The zone of stamps that state none, as Europe/Amsterdam or UTC+01:00.",
        "--thickness LENGTH": _meaning("thickness"),
        "--anisotropy NUMBER": _meaning("anisotropy", ", if it is known"),
        "--aquitard-thickness LENGTH": _meaning("aquitard_thickness"),
        **{
            f"--{name} NAME": _meaning(name, f": {_either(option.choices)}")
            for name, option in catalogue.OPTIONS.items()
        },
    },
    ("The analysis", "fit"): {
        "--model NAME...": f"{_either(FAMILIES)}; or a published solution: "
        f"{_either(each.names[0] for each in SOLUTIONS)}. The default is confined. "
        "Several, or auto, are ranked.",
        "--method NAME": f"A straight-line method in place of a model: {_either(METHODS)}.",
        "--at TIME": "The time at which a straight-line method compares wells.",
        "--find-boundary KIND": "Estimate the distance to a barrier or a river.",
        "--fix NAME=VALUE...": "Hold a parameter, as storativity=2e-4.",
        "--bound NAME=MIN:MAX...": "Bound a parameter; either end may be empty.",
        "--initial NAME=VALUE...": "A first guess to try too. None is needed.",
        f"--robust {SWITCH[:-3]}": "Give less weight to readings far from the curve.",
        f"--keep-blunders {SWITCH[:-3]}": "Keep even the readings that are wrong beyond doubt.",
        f"--thinning {SWITCH[:-3]}": "Whether the aquifer thins as it is drawn down; by default, "
        "if it has a water table and a thickness.",
        "--accept CODE...": "Analyse a record in spite of a doubt that would refuse it.",
        "--free NAME...": f"Estimate {_either(catalogue.OPTIONAL)} too.",
    },
    ("The safe yield", "safe_yield"): {
        "--available-drawdown LENGTH": "How far the pumped well's level may fall.",
        "--duration TIME": 'For how long it must stay above that, as "730 d".',
    },
    ("The results", "output"): {
        "--output-units LENGTH,TIME": "The units of the results, as ft,min. By default m,d.",
        "--show NAME=UNIT...": 'Show one quantity in another unit, as "transmissivity=m2/s".',
    },
    ("The results", ""): {
        "--title TEXT": "The report's title.",
    },
    ("The report's first page", "project"): {
        "--project TEXT": "The project's name.",
        "--client TEXT": "Whom the work is for.",
        "--site TEXT": "Where the test was made.",
        "--analyst TEXT": "Who analysed it.",
        "--date TEXT": "The date of the report.",
        "--reference TEXT": "The number of the job or of the application.",
    },
}
_KEYS = {"--change": "changes", "--fix": "fixed", "--bound": "bounds", "--project": "name"}


class KeyOption(NamedTuple):
    """An option that sets ``key`` in a description's ``table``, or the key that it stands for."""

    flag: str
    table: str
    key: str
    metavar: str
    help: str
    heading: str


OPTIONS = [
    KeyOption(flag, table, _KEYS.get(flag, flag[2:].replace("-", "_")), metavar, text, heading)
    for (heading, table), options in _GROUPS.items()
    for usage, text in options.items()
    for flag, metavar in [usage.split()]
]
_Callback = Callable[..., None]
JOIN = click.option("--join", is_flag=True, help="The files are downloads from one well.")
ONLY = click.option(
    "--only", metavar="NAME...", multiple=True, help="Use only these wells of a TOML file."
)


def with_options(options: Sequence[KeyOption]) -> Callable[[_Callback], _Callback]:
    """A decorator that gives a command these options."""

    def decorate(command: _Callback) -> _Callback:
        for each in reversed(options):
            # Every option is collected, so that one given twice is refused and not overwritten.
            settings: dict[str, Any] = {"metavar": each.metavar, "help": each.help}
            if SWITCH.startswith(each.metavar):
                settings |= {"is_flag": False, "flag_value": "yes"}
            command = click.option(each.flag, each.key, multiple=True, **settings)(command)
        return command

    return decorate


class GroupedCommand(Command):
    """A command whose help lists its options under their headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        headings = {option.flag: option.heading for option in OPTIONS}
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                groups.setdefault(headings.get(parameter.opts[0], "Options"), []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)
