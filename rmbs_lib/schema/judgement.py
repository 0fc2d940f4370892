"""The analyst's assessments, kept on the record. They explain an adjustment, and never set one."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from rmbs_lib.schema.fields import Date, Many, Model, Name, one_of

# For each subject, the areas that Scope (tables 1 and 2, sections 4.5 and 9) and DBRS (its review lists) look at.
AREAS = {
    "originator": {
        "strategy": "Scope",
        "risk_appetite": "Scope",
        "staff_and_systems": "Scope, DBRS",
        "underwriting": "Scope, DBRS",
        "origination_performance": "Scope",
        "credit_scoring": "Scope",
        "fraud_prevention": "Scope",
        "securitisation_experience": "Scope",
        "management": "DBRS",
        "financial_condition": "DBRS",
        "controls_and_compliance": "DBRS",
        "sourcing": "DBRS",
    },
    "servicer": {
        "experience": "Scope",
        "staff_and_systems": "Scope, DBRS",
        "arrears_and_recoveries": "Scope, DBRS",
        "management": "DBRS",
        "financial_condition": "DBRS",
        "controls_and_compliance": "DBRS",
        "loan_administration": "DBRS",
        "customer_service": "DBRS",
        "account_maintenance": "DBRS",
        "investor_reporting": "DBRS",
    },
    "legal": dict.fromkeys(("asset_transfer", "issuer", "transaction_parties", "borrower_protection"), "Scope"),
    "esg": dict.fromkeys(("transition_risk", "physical_risk", "social", "governance"), "Scope"),
}

# What a note can justify: keys of a methodology's section, then keys of a derived base case.
ADJUSTMENTS = (
    "scope.origination_adjustment",
    "scope.servicer_adjustment",
    "scope.guarantee_dampening",
    "dbrs.originator_overlay",
    "creditreform.adjustments",
    "origination",
    "dilution",
    "energy_efficiency",
    "physical_risk",
    "guarantees",
    "default_cohorts",  # the weights and exclusions
    "recovery_cohorts",
)


def _area(subject: str) -> BeforeValidator:
    return one_of(*AREAS[subject], "other")


class Assessment(Model):
    """The analyst's note on one area, with the adjustments that it justifies."""

    area: Any
    note: Name
    view: Annotated[str, one_of("strength", "neutral", "weakness")] | None = None
    justifies: Many[Annotated[str, one_of(*ADJUSTMENTS)]] = ()
    source: Name | None = None
    date: Date | None = None


class OriginatorAssessment(Assessment):
    """A note on the lender that made the loans."""

    area: Annotated[str, _area("originator")]


class ServicerAssessment(Assessment):
    """A note on the servicer."""

    area: Annotated[str, _area("servicer")]


class LegalAssessment(Assessment):
    """A note on the deal's legal structure."""

    area: Annotated[str, _area("legal")]


class EsgAssessment(Assessment):
    """A note on an environmental, social or governance risk."""

    area: Annotated[str, _area("esg")]


class Assessments(Model):
    """The `assessments` section: the analyst's notes, by subject."""

    originator: Many[OriginatorAssessment] = ()
    servicer: Many[ServicerAssessment] = ()
    legal: Many[LegalAssessment] = ()
    esg: Many[EsgAssessment] = ()
