"""Field files: each is refused, or gives finite readings in order of time.

The first byte picks the file's suffix, and the second the options.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wellflow.records import read_field_file

ROOT = Path(__file__).resolve().parents[1]
SUFFIXES = (
    *(".csv", ".txt", ".dat", ".xle", ".lev", ".mon", ".rdb", ".json", ".html"),
    *(".xlsx", ".xls", ".ods", ".zip"),
)
UNITS = {"time_unit": "min", "level_unit": "m"}
OPTIONS: tuple[dict[str, object], ...] = (
    {},
    UNITS,
    {"level_unit": "m", "measure": "head", "date_order": "dmy", "start": "2024-03-01 08:00"},
    {"measure": "head", "time_zone": "Europe/Amsterdam"},
    {**UNITS, "measure": "depth", "static": "1 m", "decimal": ","},
    {**UNITS, "measure": "drawdown", "time_column": 1, "column": 2},
)
WORDS = [
    *',;\t"#:/',
    *("\r\n", "\ufeff", "\xa0", "1e308", "-9999", "NaN", "inf", " PM", "+02:00", "Z", "24:00"),
    *("Date", "Time", "Elapsed", "Level", "Depth", "Drawdown", "Recovery", "Pressure", "Well"),
    *(" (m)", " (ft)", " (min)", " [kPa]", "2024-03-31 02:30", "31/12/9999", "1-Mar-24"),
]
_TYPED = (
    "Time (min),Drawdown (m)\n1,0.10\n2,0.18\n5,0.31\n10,0.42\n",
    "Site 4\n\nDate;Time;Depth (m)\n01.03.2024;08:00;2,10\n01.03.2024;08:05;2,45\n"
    "01.03.2024;08:10;2,61\n13.03.2024;08:20;2,70\n",
    "Timestamp\tLevel (ft)\n2024-03-01T08:00:00+01:00\t31.2\n2024-03-01T08:01:00+01:00\t30.9\n"
    "2024-03-01T08:02:00+01:00\t30.7\n",
)
_XLE = (
    "<?xml version='1.0'?><Body_xle><Ch1_data_header><Identification>LEVEL</Identification>"
    "<Unit>m</Unit></Ch1_data_header><Data>"
    + "".join(
        f"<Log id='{k}'><Date>2024/03/01</Date><Time>08:0{k}:00</Time><ch1>9.{9 - k}</ch1></Log>"
        for k in range(4)
    )
    + "</Data></Body_xle>"
)


def as_seed(path: Path) -> bytes:
    suffix = path.suffix.lower()
    return bytes([SUFFIXES.index(suffix) if suffix in SUFFIXES else 0, 0]) + path.read_bytes()


def seeds() -> Iterator[bytes]:
    for options in range(len(OPTIONS)):
        yield from (bytes([0, options]) + text.encode() for text in _TYPED)
        yield bytes([SUFFIXES.index(".xle"), options]) + _XLE.encode()
    for folder in ("examples/data/rosevale", "tests/records"):
        paths = sorted((ROOT / folder).rglob("*"))
        yield from (as_seed(path) for path in paths if path.suffix.lower() in SUFFIXES)


def check(data: bytes, folder: Path) -> None:
    path = folder / f"readings{SUFFIXES[sum(data[:1]) % len(SUFFIXES)]}"
    path.write_bytes(data[2:])
    readings = read_field_file(path, **OPTIONS[sum(data[1:2]) % len(OPTIONS)])
    assert readings.t.shape == readings.drawdown.shape
    assert readings.t.size, "no readings, and no refusal"
    assert np.isfinite([readings.t, readings.drawdown]).all(), "a reading is not a number"
    assert (np.diff(readings.t) >= 0).all(), "the times are out of order"
