"""The analyst's assessments, kept on the record."""

from rmbs_lib.deal.fields import Model


class Assessments(Model):
    pass
