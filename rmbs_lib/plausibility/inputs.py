"""What the checks read: every value that the deal file gives, by its key."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
from pydantic import BaseModel

from rmbs_lib.deal.load import Deal
from rmbs_lib.schema.fields import AmountValue
from rmbs_lib.tape.pool import weighted_mean

T = TypeVar("T")
_NOT_TYPED_HERE = ("checks", "overrides", "original")  # overrides have their own check, and `original` is another deal


class Reading(NamedTuple):
    """A figure to hold against a check's bounds."""

    key: str  # as `deal.change` takes it: notes.A.margin
    figure: float
    detail: str = ""  # fills `{detail}` in the check's sentence


Readings = Iterator[Reading]


class Inputs:
    """A deal, with the values that its file gives indexed by path.

    A path leaves out names and positions, so `notes.margin` is every note's. `*.prepayment_rate` is that key anywhere.
    """

    def __init__(self, deal: Deal, token_share: float) -> None:
        self.deal = deal
        self.terms = deal.terms
        self.token_share = token_share
        self._by_path: dict[str, list[tuple[str, Any]]] = defaultdict(list)
        for name in deal.terms.model_fields_set - {"checks"}:
            self._add(getattr(deal.terms, name), name, (name,))

    def given(self, kind: type[T], *paths: str) -> list[tuple[str, T]]:
        """The key and value of all that the file gives at these paths, and that is of this kind."""
        found = (entry for path in paths for entry in self._by_path.get(path, ()))
        return [(key, value) for key, value in found if isinstance(value, kind)]

    def share(self, amount: AmountValue) -> float:
        """An amount as a share of the original pool. A token amount, which stands for none, is 0."""
        share = self.deal.amount(amount) / self.deal.original_balance
        return 0.0 if round(share, 12) <= self.token_share else share

    def mean(self, column: str) -> float:
        """The mean of a column of the pool's loans, by balance, over those that have a value. NaN if none has."""

        def work() -> float:
            loans = self.deal.pool.loans
            return weighted_mean(loans[column].to_numpy(float, na_value=np.nan), loans["balance"])

        return self.remembered(("mean", column), work)

    def remembered(self, key: tuple[object, ...], work: Callable[[], T]) -> T:
        """The result of `work`, done once for all the variants of a deal that share its pool."""
        cache: dict[Any, Any] = self.deal.pool.cache
        if key not in cache:
            cache[key] = work()
        return cache[key]

    def _add(self, value: Any, key: str, path: tuple[str, ...]) -> None:
        self._by_path[".".join(path)].append((key, value))
        for start in range(1, len(path)):
            self._by_path[".".join(("*", *path[start:]))].append((key, value))
        if isinstance(value, BaseModel):
            for name, field in type(value).model_fields.items():
                if name in value.model_fields_set and name not in _NOT_TYPED_HERE:
                    word = field.alias or name
                    # A base case is written either as a rate or as {value: rate}.
                    self._add(getattr(value, name), f"{key}.{word}", path if word == "value" else (*path, word))
        elif isinstance(value, dict):
            for name, item in value.items():
                self._add(item, f"{key}.{name}", path)
        elif isinstance(value, tuple) and path[0] != "waterfall":  # the steps are read as steps
            for position, item in enumerate(value):
                self._add(item, f"{key}.{getattr(item, 'name', None) or position}", path)


Reader = Callable[[Inputs], Iterable[Reading]]


def typed(*paths: str, zero: bool = False) -> Reader:
    """Reads the numbers at these paths. A 0 means "none", and is passed over unless `zero` is set."""

    def read(inputs: Inputs) -> Readings:
        for key, value in inputs.given(object, *paths):
            if isinstance(value, int | float) and (value or zero):
                yield Reading(key, value)

    return read


def shares(*paths: str) -> Reader:
    """Reads the amounts at these paths as shares of the original pool, passing over those of nothing."""

    def read(inputs: Inputs) -> Readings:
        for key, amount in inputs.given(AmountValue, *paths):
            if share := inputs.share(amount):
                yield Reading(key, share)

    return read


def money(*paths: str) -> Reader:
    """Reads the amounts at these paths that are written as money, passing over those of nothing."""

    def read(inputs: Inputs) -> Readings:
        for key, amount in inputs.given(AmountValue, *paths):
            if amount.value and not amount.of_pool:
                yield Reading(key, amount.value)
        yield from typed(*paths)(inputs)

    return read
