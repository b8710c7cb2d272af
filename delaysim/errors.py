"""Faults in what the user gave us: where each one is, and what to do about it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Place:
    """A file or a flag, and within a file perhaps a sheet and a spot ("cell D7", "line 12")."""

    source: str
    sheet: str | None = None
    spot: str | None = None

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.source, self.sheet and f"sheet {self.sheet}", self.spot]))


class InputError(Exception):
    """The user's input is at fault. Each of `problems` gives a place, a cause and a remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def fault(place: Place | None, message: str) -> InputError:
    return InputError(f"{place}: {message}" if place else message)


class Problems:
    """Gathers faults, so that the user hears of all of them at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, place: Place | None, message: str) -> None:
        self.found += fault(place, message).problems

    @contextmanager
    def gathered(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found += error.problems

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*dict.fromkeys(self.found))


def nearest(word: str, known: Iterable[str]) -> str | None:
    by_case = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold(), by_case, n=1, cutoff=0.5)
    return by_case[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence to append to a complaint about `word`, or nothing when no name is near."""
    match = nearest(word, known)
    return f' Did you mean "{match}"?' if match else ""


def not_one_of(word: str, known: Sequence[str]) -> str:
    return f'"{word}" is not one of: {", ".join(known)}.{suggestion(word, known)}'
