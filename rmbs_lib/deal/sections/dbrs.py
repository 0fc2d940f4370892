"""The `dbrs` section, and DBRS's parameters."""

from rmbs_lib.deal.parameters import MethodologySection, Values


class DbrsSection(MethodologySection):
    pass


class DbrsParameters(Values):
    folder = "dbrs"
    title = "DBRS"
