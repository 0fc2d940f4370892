"""The `rate_stresses` section, which all methodologies share, and its parameters."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rmbs_lib.schema.fields import InterestRate, Months, SeriesFile, Share, TableFile, one_of
from rmbs_lib.schema.parameters import MethodologySection, Values

from .by_rating import MovesByRating


class PathsFile(TableFile):
    """The user's own paths: a column of months or dates, and columns such as `AAA up` and `AAA down`."""

    values: Annotated[str, one_of("shifts", "levels")] = "shifts"  # changes to the index, or the index itself
    unit: Annotated[str, one_of("percent", "fraction")] | None = None  # of bare numbers


class RateStressSection(MethodologySection):
    """The `rate_stresses` section. With neither `paths` nor `history`, the paths take the parameter file's shape."""

    paths: PathsFile | None = None
    history: SeriesFile | None = None  # of the index, for the stochastic model

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.paths and self.history:
            raise ValueError("has paths and history. Keep one: your own paths, or a history to fit the model to.")
        if self.scale and not self.history:
            raise ValueError("has a scale, which only the model fitted to a history uses. Add history, or remove it.")
        return self


class RateStressParameters(Values):
    """The size and shape of the stressed index paths, and the settings of the model that can replace them."""

    folder = "rate_stresses"
    title = "The rate stress"
    needs_country = False

    rate_rise: MovesByRating
    rate_fall: MovesByRating
    months_to_peak: Annotated[int, Field(ge=1, le=600)]
    months_at_peak: Months
    months_to_settle: Annotated[int, Field(ge=1, le=600)]
    settled_share: Share
    step_months: Annotated[int, Field(ge=1, le=12)]
    index_floor: InterestRate
    rate_model_years: Annotated[int, Field(ge=1, le=50)]
