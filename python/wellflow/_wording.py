"""The phrases that many messages share."""

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    """A count and its noun, as ``1,200 cells``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """A user's text without the characters that a terminal would obey or XML would refuse."""
    return "".join(letter if letter.isprintable() else "?" for letter in text.expandtabs())


def first_few(items: Iterable[object], most: int = 5, *, total: int | None = None) -> str:
    """A list that is cut short, as ``3, 8 and 12 more``. Of a long one, give its ``total``."""
    words = [str(item) for item in items]
    more = (len(words) if total is None else total) - most
    return ", ".join(words[:most]) + (f" and {more:,} more" if more > 0 else "")


def did_you_mean(word: str, known: Iterable[str], otherwise: str, likeness: float = 0.7) -> str:
    """The cure for a word that is not known: the nearest that is, if one is near."""
    from difflib import get_close_matches

    close = get_close_matches(word, list(known), 1, likeness)
    return f"did you mean {close[0]}?" if close else otherwise
