"""The `creditreform` section, and Creditreform's parameters."""

from rmbs_lib.deal.parameters import MethodologySection, Values


class CreditreformSection(MethodologySection):
    pass


class CreditreformParameters(Values):
    folder = "creditreform"
    title = "Creditreform"
