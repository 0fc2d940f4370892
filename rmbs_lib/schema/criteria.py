"""Conditions on loans: they pick a segment, or say what a revolving pool may hold."""

from typing import Any, Self

from pydantic import model_validator

from rmbs_lib.schema.fields import Many, Model, Name, Share, exactly_one


class Range(Model):
    """Bounds, both included, in the column's own unit: 80% for an LTV, 500000 for a balance."""

    min: Name | None = None
    max: Name | None = None
    is_not: Many[Name] = ()
    is_in: Many[Name] = ()

    @model_validator(mode="before")
    @classmethod
    def _from_values(cls, value: Any) -> Any:
        return value if isinstance(value, dict | cls) else {"is_in": value}

    @model_validator(mode="after")
    def _has_a_test(self) -> Self:
        if self.min is None and self.max is None and not self.is_in and not self.is_not:
            raise ValueError("tests nothing. Give a value, a list of values, min, max or is_not.")
        return self


Where = dict[str, Range]  # by column of the pool's loans; a loan must meet them all


class Criterion(Model):
    """What every loan must meet."""

    name: Name
    where: Where


class Limit(Model):
    """What the pool as a whole must meet: the share of some loans, or the weighted average of a column."""

    name: Name
    where: Where | None = None
    max_share: Share | None = None
    average: Name | None = None
    max: Name | None = None
    min: Name | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        exactly_one(self, "where", "average")
        exactly_one(self, "max_share", "max", "min")
        if (self.where is None) != (self.max_share is None):
            raise ValueError("mixes two kinds. Give where with max_share, or average with max or min.")
        return self
