"""A "Data file for DataLogger": a Diver's ``.mon`` or CSV, or a Levelogger's ``.lev``.

Sections such as ``[Channel 1]`` name each channel and its unit. Those "from data header" describe
the readings, and come last. ``[Data]`` and a count lead readings that have no header of their own.
"""

import re
from dataclasses import replace

from wellflow.records.loggers.solinst import channel_unit
from wellflow.records.tables import Heading, Table, Text, find_table, parse_heading
from wellflow.records.tables.clock import zone_offset

_HEADER = r"^(?=.*\bdate/time\b).*\w\["
_SECTION = re.compile(r'^[ \t"]*\[([^\]\n]*)\]', re.MULTILINE)


def recognises(text: Text) -> bool:
    marks = r"data file for datalogger|^\W*\[(logger settings|channel 1( from data header)?)\]"
    return bool(text.find(f"{marks}|{_HEADER}(c?m|ft)", within=80))


def read(text: Text) -> Table:
    headers = text.find(_HEADER) or text.find(r"^\W*dat\w+ ?/ ?\w+\W+\w[^\[]*\[")
    data = text.find(r"^\W*\[data\]")
    counts = [n for n in text.find(r'^\W*\d+[\s,;|"]*$') if data and n > data[0]][:1]
    if headers or not data or _header_follows(text, max(data + counts)):
        table = find_table(text, headers[-1] if headers else None)
        units = {channel.name.lower(): channel.unit for channel in _channels(table.preamble)}
        table = table.with_headings(lambda h: replace(h, unit=h.unit or units.get(h.name.lower())))
    else:
        table = find_table(text, max(data + counts), names=())
        table = table.with_channels(_channels(table.preamble))
    solinst = text.find(r"levelogger|solinst|\[instrument info", within=60)
    roles = [heading.role for heading in table.headings]
    offset = zone_offset(text.value(r"instrument number\W+(utc ?[-+]?[\d:.]*)"))
    # Diver-Office renames the channel when it takes the air's pressure away.
    absolute = None if solinst or "level" in roles else "head" not in roles
    maker = "Solinst" if solinst else "Diver"
    table = replace(table, format=maker, utc_offset=offset, absolute=absolute)
    return table.with_headings(Heading.as_height)


def _header_follows(text: Text, number: int) -> bool:
    line = next((line for n, line in text.head.items() if n > number and line.strip(" ,;\t")), "")
    return bool(re.match(r"\W*(dat|time)", line, re.IGNORECASE))


def _channels(preamble: str) -> list[Heading]:
    parts, channels = _SECTION.split(preamble), {}
    for title, settings in zip(parts[1::2], parts[2::2], strict=True):
        if number := re.match(r"channel (\d\d?)\b", title, re.IGNORECASE):
            name = re.search(r'identification\W*=([^\n,;"]*)', settings, re.IGNORECASE)
            heading = parse_heading(name[1] if name else "")
            channels[int(number[1])] = replace(heading, unit=channel_unit(settings))
    return [channels.get(n + 1, Heading()) for n in range(max(channels, default=0))]
