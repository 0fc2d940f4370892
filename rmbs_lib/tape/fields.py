"""The fields that a layout can supply, and what stands in for one that the tape lacks."""

from typing import Literal, NamedTuple

from rmbs_lib.files.text import plain

from . import codes
from .codes import Codes

Kind = Literal["id", "text", "code", "flag", "currency", "money", "count", "rate", "ratio", "date", "score"]


class Field(NamedTuple):
    """One thing that a tape can say of a loan or a property. `label` is its name in messages."""

    kind: Kind
    label: str
    codes: Codes | None = None
    fill: float | str | None = None
    none_is_zero: bool = False  # "not applicable" (ND5) is an answer, not a gap
    ahead: bool = False  # a date that may lie long after cut-off

    def code_for(self, text: str) -> str | None:
        """The ESMA code that `text` is, or is a word for."""
        key = plain(text)
        return next((code for code, words in (self.codes or {}).items() if key in map(plain, (code, *words))), None)


REVISIONS = (1, 2, 3)  # the templates hold up to three revised margins, each with its date

LOAN_FIELDS = {
    "loan_id": Field("id", "loan id"),
    "original_loan_id": Field("id", "original loan id"),
    "borrower_id": Field("id", "borrower id"),
    "securitisation_id": Field("text", "securitisation's id"),
    "cut_off_date": Field("date", "cut-off date"),
    "currency": Field("currency", "currency"),
    "balance": Field("money", "current balance"),
    "original_balance": Field("money", "original balance"),
    "balloon": Field("money", "balloon amount", fill=0.0, none_is_zero=True),
    "credit_limit": Field("money", "credit limit"),
    "prior_balance": Field("money", "prior balance", fill=0.0, none_is_zero=True),
    "other_prior_balance": Field("money", "prior balance with other lenders", none_is_zero=True),
    "pari_passu_balance": Field("money", "pari passu balance", fill=0.0, none_is_zero=True),
    "deposits": Field("money", "deposit amount", none_is_zero=True),
    "origination_date": Field("date", "origination date"),
    "maturity_date": Field("date", "maturity date", ahead=True),
    "term_months": Field("count", "original term"),
    "grace_end_date": Field("date", "end of the grace period", ahead=True),
    "grace_term_months": Field("count", "grace period"),
    "amortisation": Field("code", "amortisation type", codes.AMORTISATION, "FRXX"),
    "repayment_method": Field("code", "repayment method", codes.AMORTISATION),
    "infrequent_principal": Field("flag", "flag for principal due less often than monthly"),
    "infrequent_interest": Field("flag", "flag for interest due less often than monthly"),
    "rate": Field("rate", "interest rate"),
    "rate_type": Field("code", "interest rate type", codes.RATE_TYPE, "FLIF"),
    "rate_index": Field("text", "interest rate index"),
    "rate_cap": Field("rate", "interest rate cap"),
    "rate_floor": Field("rate", "interest rate floor"),
    "reset_months": Field("count", "rate reset interval"),
    "revised_index": Field("text", "revised index"),
    **{f"revision_date_{n}": Field("date", f"revision date {n}", ahead=True) for n in REVISIONS},
    **{f"revision_margin_{n}": Field("rate", f"revised margin {n}") for n in REVISIONS},
    "status": Field("code", "account status", codes.STATUS),
    "days_in_arrears": Field("count", "number of days in arrears", fill=0.0, none_is_zero=True),
    "arrears_balance": Field("money", "arrears balance", none_is_zero=True),
    "restructured": Field("flag", "restructuring flag"),
    "restructuring_date": Field("date", "restructuring date"),
    "default_date": Field("date", "default date"),
    "default_amount": Field("money", "default amount"),
    "redemption_date": Field("date", "redemption date"),
    "repurchase_date": Field("date", "repurchase date"),
    "credit_impaired": Field("flag", "credit-impaired flag", fill=0.0),
    "bankruptcy_restriction": Field("flag", "bankruptcy restriction"),
    "resident": Field("flag", "resident flag", fill=1.0),
    "purpose": Field("code", "purpose", codes.PURPOSE),
    "employment": Field("code", "employment status", codes.EMPLOYMENT),
    "income_verification": Field("code", "income verification", codes.INCOME_VERIFICATION),
    "primary_income": Field("money", "primary income"),
    "secondary_income": Field("money", "secondary income", none_is_zero=True),
    "income_currency": Field("currency", "income currency"),
    "debt_to_income": Field("ratio", "debt-to-income ratio"),
    "originator": Field("text", "originator"),
    "channel": Field("code", "origination channel", codes.CHANNEL),
    "special_scheme": Field("text", "special scheme"),
    "score": Field("score", "credit score"),
    "borrower_region": Field("text", "borrower's region"),
}

COLLATERAL_FIELDS = {
    "secured_loan_id": Field("id", "id of the secured loan"),
    "property_id": Field("id", "property id"),
    "collateral_type": Field("text", "collateral type"),
    "collateral_currency": Field("currency", "collateral currency"),
    "original_ltv": Field("ratio", "original LTV"),
    "original_value": Field("money", "original valuation"),
    "valuation_method": Field("code", "valuation method", codes.VALUATION_METHOD),
    "valuation_date": Field("date", "valuation date"),
    "current_ltv": Field("ratio", "current LTV"),
    "current_value": Field("money", "current valuation"),
    "current_valuation_date": Field("date", "current valuation date"),
    "region": Field("text", "region"),
    "occupancy": Field("code", "occupancy", codes.OCCUPANCY, "FOWN"),
    "lien": Field("count", "lien", fill=1.0),
    "property_type": Field("code", "property type", codes.PROPERTY_TYPE),
    "epc": Field("code", "energy certificate", codes.EPC),
    "guarantor": Field("code", "guarantor", codes.GUARANTOR),
}

FIELDS = LOAN_FIELDS | COLLATERAL_FIELDS

VALUATIONS = ("original_ltv", "original_value", "current_value", "current_ltv")
RANKED = ("prior_balance", "pari_passu_balance")

# A tape needs one field of each group.
REQUIRED = (("loan_id",), ("balance",), ("rate",), ("maturity_date", "term_months"), VALUATIONS)
