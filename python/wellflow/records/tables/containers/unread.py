"""Files that are not read, so that each is refused as what it is."""

import re

from wellflow.records.tables.finding import NoTableError
from wellflow.records.tables.text import Text

_UNPACK, _EXPORT = "unpack it, or pack it as a zip", "export the readings from it as CSV"
_KINDS = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a": ("an archive that is not a zip", _UNPACK),
    rb"%PDF-": ("a PDF document", "copy its table into a spreadsheet"),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00": ("a picture", "type its readings into a table"),
    rb"SQLite format 3|.{4}Standard (Jet|ACE) DB": ("a database", _EXPORT),
    rb"CDF[\x01\x02\x05]|\x89HDF|PAR1\x15|MATLAB \d": ("a binary data set", _EXPORT),
    rb"HOBO[^ -~\s]": ("a HOBO logger's own file", "export it from HOBOware as CSV"),
    rb'"TOB[123]"': ("a Campbell logger's binary file", "convert it to TOA5 with CardConvert"),
    rb"\{\\rtf": ("a rich text document", "save it as plain text"),
    rb'\s*(\{\s*["}]|\[\s*[\[{])': ("JSON", "export the readings as CSV"),
    rb"\s*<\?xml(?!.*<(Body_xle|html|HTML|table|STATION))": (
        "XML other than a Solinst logger's",
        "export the readings as CSV or xlsx",
    ),
    rb"version https://git-lfs": ("a pointer to a file in Git LFS", "fetch that with git lfs pull"),
}


class UnreadError(NoTableError):
    """A file of a kind that is not read: an error, unless others beside it in an archive are."""


def refuse_other_kinds(text: Text) -> None:
    """Refuse a file whose first bytes are those of a kind that is not read."""
    for mark, (kind, cure) in _KINDS.items():
        if re.match(mark, text.data[:2000], re.DOTALL):
            raise UnreadError(f"{text.source}: this is {kind}, which is not read; {cure}")
