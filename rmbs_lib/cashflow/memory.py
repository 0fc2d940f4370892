"""Keeps the engine's latest work, since sizing, what-ifs and notebooks run the same cases again and again."""

from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class Memory(Generic[T]):
    """Values by key, up to a number of bytes. Those that were used longest ago go first."""

    def __init__(self, most_bytes: int) -> None:
        self._room = most_bytes
        self._kept: dict[Hashable, tuple[T, int]] = {}

    def get(self, key: Hashable) -> T | None:
        """The value, or None if it is not kept."""
        kept = self._kept.pop(key, None)
        if kept is None:
            return None
        self._kept[key] = kept  # at the end of the queue
        return kept[0]

    def keep(self, key: Hashable, value: T, size: int) -> None:
        """Add a value that takes `size` bytes."""
        if key not in self._kept:
            self._kept[key] = value, size
            self._room -= size
        while self._room < 0:
            _, freed = self._kept.pop(next(iter(self._kept)))
            self._room += freed
