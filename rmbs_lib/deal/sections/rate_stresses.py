"""The `rate_stresses` section, which all methodologies share, and its parameters."""

from rmbs_lib.deal.parameters import Overridable, Values


class RateStressSection(Overridable):
    pass


class RateStressParameters(Values):
    folder = "rate_stresses"
    title = "The rate stress"
    needs_country = False
