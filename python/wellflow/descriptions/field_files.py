"""The keys that name a field file and say how it is to be read."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any, ClassVar

from pydantic import Field

from wellflow import _files
from wellflow.descriptions.document import Document
from wellflow.descriptions.table import Table
from wellflow.descriptions.values import Column, File, Several, Text, TimeZone, one_of, whole_number
from wellflow.errors import InputError
from wellflow.records.corrections.downloads import splice
from wellflow.records.reader import read_record
from wellflow.records.record import Record
from wellflow.records.tables.dates import DATE_ORDERS
from wellflow.records.to_drawdown import MEASURES
from wellflow.records.zones import in_zone

_MOST_DOWNLOADS = 1000


class Layout(Table):
    """How any table of readings is written, where the file does not say."""

    encoding: Text | None = None
    first_row: Annotated[int, whole_number(10**9)] | None = None
    roles: Text | None = None
    sheet: Text | None = None
    well: Text | None = None
    time_column: Column | None = None
    time_unit: Text | None = None
    time_zone: TimeZone | None = None
    date_order: Annotated[str, one_of(*DATE_ORDERS)] | None = None
    decimal: Annotated[str, one_of(".", ",")] | None = None


class FieldFile(Layout):
    """The downloads of one series. Each key that ``read_record`` takes is passed to it."""

    QUANTITY: ClassVar[str]
    file: Several[File] = Field(examples=['"well.csv"'])
    column: Column | None = None

    @classmethod
    def prepared(cls, content: Any, document: Document) -> Any:
        """A file's name, or several, may stand for the table."""
        return content if isinstance(content, dict) else {"file": content}

    def check(self) -> None:
        if len(self.file) > _MOST_DOWNLOADS:
            raise InputError(f"has more than {_MOST_DOWNLOADS:,} files; join some of them first")

    def read(self, zone: str | None, **changes: Any) -> list[Record]:
        """A record for each file, with its times shown in ``zone``.

        Its stamps are taken to be in that too, unless the table or the file has a zone.
        """
        own = self.given(*read_record.__kwdefaults__ or ())
        options: dict[str, Any] = own | {"quantity": self.QUANTITY} | changes
        known, records = self.document.records, []
        for path in self.file:
            key = path, *sorted(options.items())
            if key not in known:
                with _files.checksums() as checksums:
                    known[key] = read_record(path, **options), checksums
            record, checksums = known[key]
            self.document.checksums |= checksums
            record = in_zone(record, self.time_zone or zone)
            records.append(replace(record, time_zone=zone) if zone and record.zoned else record)
        return records

    def read_joined(
        self, key: str, zone: str | None, date_order: str | None, **changes: Any
    ) -> Record:
        """The one record of a barometer, dips or a meter. ``date_order`` is the wells'."""
        if date_order and not self.date_order:
            with suppress(InputError):  # the file's dates may well be in an order of their own
                return splice(self.read(zone, date_order=date_order, **changes))[0]
        try:
            return splice(self.read(zone, **changes))[0]
        except InputError as error:
            if error.option in ("", "rate_unit"):
                raise
            raise InputError(
                f"{without_flags(str(error))}; for this file that is written in a "
                f'description, as {key} = {{ file = "...", {error.option} = "..." }}',
                option=f"{key}.{error.option}",
                choices=error.choices,
                code=error.code,
            ) from None


class LevelFile(FieldFile):
    """Water levels, from a logger or measured by hand."""

    QUANTITY = "level"
    level_unit: Text | None = None
    measure: Annotated[str, one_of(*MEASURES)] | None = None


class BarometerFile(FieldFile):
    """Atmospheric pressure."""

    QUANTITY = "barometer"
    level_unit: Text | None = None


class MeterFile(FieldFile):
    """A flow meter's readings."""

    QUANTITY = "rate"
    rate_unit: Text | None = None


def without_flags(message: str) -> str:
    """A reader's message, for keys that have no command-line option."""
    return re.sub(r" \(--[a-z-]+\)", "", message)
