"""The small pieces of a sentence that every layer's messages share. `report.formats` has those for tables."""

from collections.abc import Iterable
from difflib import get_close_matches


def listed(items: Iterable[object], last: str = "and") -> str:
    """Join items as in a sentence: "A, B and C"."""
    words = [str(item) for item in items]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def suggest(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the valid name nearest to `name`, or all of them if none is near."""
    by_lower = {choice.lower(): choice for choice in valid}
    near = get_close_matches(name.lower(), by_lower, n=1, cutoff=0.6)
    return f'Did you mean "{by_lower[near[0]]}"?' if near else f"Use {listed(by_lower.values(), 'or')}."


def counted(count: int, noun: str) -> str:
    """A number with its noun: "1 loan", "1,200 loans"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def percentage(fraction: float) -> str:
    """A fraction as a deal file would have it, with no more digits than it needs: 0.035 is "3.5%"."""
    return f"{100 * fraction:g}%"


def trimmed(value: float, places: int) -> str:
    """A number to at most so many decimal places, with no zeros at its end: 2.50 is "2.5"."""
    return f"{value:z.{places}f}".rstrip("0").rstrip(".")


def capitalised(text: str) -> str:
    """Text with a capital first letter. Unlike `str.capitalize`, it leaves "LTV" further on as it is."""
    return text[:1].upper() + text[1:]


def uncapitalised(text: str) -> str:
    """Text with a small first letter, to go inside a sentence."""
    return text[:1].lower() + text[1:]
