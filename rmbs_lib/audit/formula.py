"""Spreadsheet formulas that can work themselves out, so that a cell's stored value always comes from its formula.

A formula stands for a whole row: it has a text and a value for each column. Only numbers, cell addresses and the
functions below can enter one, so no name from a deal file ever does.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .sheets import Sheet

Text = Any  # one string for all columns, or an object array with one for each; `+` joins either

_COMPARISON, _SUM, _PRODUCT, _ATOM = range(4)  # how tightly each binds


class Formula:
    """A row's formula: its text on any sheet, and its value in any column."""

    def __init__(self, text: Callable[[Sheet], Text], value: Callable[[int], float], binds: int = _ATOM) -> None:
        self.text = text  # as written on a given sheet
        self.value = value  # in a given column; 0 is the opening column
        self.binds = binds

    def __add__(self, other: Term) -> Formula:
        other = term(other)
        if other is ZERO:
            return self
        return other if self is ZERO else _infix(self, "+", other, operator.add, _SUM)

    def __sub__(self, other: Term) -> Formula:
        return self if term(other) is ZERO else _infix(self, "-", other, operator.sub, _SUM)

    def __rsub__(self, other: float) -> Formula:
        return term(other) - self

    def __mul__(self, other: Term) -> Formula:
        other = term(other)
        if self is ZERO or other is ONE:
            return self
        return other if other is ZERO or self is ONE else _infix(self, "*", other, operator.mul, _PRODUCT)

    def __truediv__(self, other: Term) -> Formula:
        return self if term(other) is ONE else _infix(self, "/", other, operator.truediv, _PRODUCT)

    def __lt__(self, other: Term) -> Formula:
        return _infix(self, "<", other, operator.lt, _COMPARISON)

    def __gt__(self, other: Term) -> Formula:
        return _infix(self, ">", other, operator.gt, _COMPARISON)

    def __ge__(self, other: Term) -> Formula:
        return _infix(self, ">=", other, operator.ge, _COMPARISON)


Term = Formula | float


def _number(value: float) -> Formula:
    text = f"{value:.15G}"
    return Formula(lambda _: text, lambda _: value)


ZERO = _number(0)
ONE = _number(1)


def term(value: Term) -> Formula:
    """A number as a formula. 0 and 1 become ZERO and ONE, which sums and products leave out."""
    return value if isinstance(value, Formula) else {0.0: ZERO, 1.0: ONE}.get(value) or _number(value)


def _infix(left: Formula, sign: str, other: Term, operation: Callable[..., float], binds: int) -> Formula:
    right = term(other)
    first, second = left.value, right.value

    def side(part: Formula, sheet: Sheet, bracketed: bool) -> Text:
        return "(" + part.text(sheet) + ")" if bracketed else part.text(sheet)

    return Formula(
        lambda sheet: side(left, sheet, left.binds < binds) + sign + side(right, sheet, right.binds <= binds),
        lambda k: operation(first(k), second(k)),
        binds,
    )


def function(name: str, terms: Sequence[Term], value: Callable[[int], float]) -> Formula:
    """A call of the spreadsheet's function `name`, which gives `value`."""
    parts = [term(one) for one in terms]
    return Formula(lambda sheet: name + "(" + reduce(_comma, (part.text(sheet) for part in parts)) + ")", value)


def _comma(left: Text, right: Text) -> Text:
    return left + "," + right


def _of_all(name: str, operation: Callable[..., float], terms: Sequence[Term]) -> Formula:
    if len(terms) == 1:
        return term(terms[0])
    values = [term(one).value for one in terms]
    return function(name, terms, lambda k: operation([value(k) for value in values]))


def least(*terms: Term) -> Formula:
    """The spreadsheet's MIN."""
    return _of_all("MIN", min, terms)


def greatest(*terms: Term) -> Formula:
    """The spreadsheet's MAX."""
    return _of_all("MAX", max, terms)


def power(base: Formula, exponent: Formula) -> Formula:
    """The spreadsheet's POWER."""
    return function("POWER", (base, exponent), lambda k: base.value(k) ** exponent.value(k))


def choose(test: Formula, then: Term, otherwise: Term) -> Formula:
    """The spreadsheet's IF."""
    holds = test.value
    first = term(then).value
    second = term(otherwise).value
    return function("IF", (test, then, otherwise), lambda k: first(k) if holds(k) else second(k))


def flag(*tests: Formula) -> Formula:
    """1 if all the tests hold, or else 0."""
    return choose(_of_all("AND", all, tests), 1, 0)


def ratio(amount: Formula, base: Formula) -> Formula:
    """`amount` / `base`, or 0 where there is nothing to divide by."""
    return choose(base > 0, amount / base, 0)


def total(terms: Iterable[Formula]) -> Formula:
    """The sum of some formulas; ZERO if there are none."""
    return reduce(operator.add, terms, ZERO)
