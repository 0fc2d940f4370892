"""The one model of a pool, whatever the tape's layout."""

import datetime as dt
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmbs_lib.errors import Finding
from rmbs_lib.frozen import Frozen
from rmbs_lib.schema.parameters import Parameter
from rmbs_lib.shown import Block, Shown
from rmbs_lib.wording import counted

from .lines.provenance import Lines
from .log import Severity


@dataclass(frozen=True, eq=False, repr=False)
class Pool(Frozen, Shown):
    """The performing loans at cut-off. Rates and LTVs are fractions, and money is in the deal's currency.

    A pool never changes. Each look at one of its tables gives a copy, and an edit stays in that copy: to rate other
    loans, give `load_deal` another tape.

    `loans` has a RangeIndex and one row for each loan part. Every column is always there. Codes are ESMA's, held as
    categoricals. A value that the tape lacks and that has no stated fill is NaN or NaT.

        loan_id, borrower_id      text, as on the tape
        borrower                  0, 1, 2…: the row of `borrowers`
        row                       in the file, as a spreadsheet numbers it
        balance, original_balance, balloon, credit_limit, deposits
        prior_balance, pari_passu_balance
                                  debt outside the pool. A home's loans repeat it, so add it up from `borrowers`
        currency                  the loan's own
        origination_date, maturity_date, restructuring_date
        age_months, term_months   origination to cut-off, and to maturity
        remaining_months          at least 1
        grace_months              cut-off to the end of the principal grace period; 0 for none
        amortisation              FRXX, DEXX, FIXE, BLLT or OTHR
        bullet                    money due only at maturity: the balloon, or all of a BLLT loan or an OTHR with none
        rate, rate_type, rate_index, rate_cap, rate_floor, reset_months, revised_index
        revision_months_1 to _3   cut-off to each revision date; negative if past
        revision_margin_1 to _3
        status, days_in_arrears, arrears_balance, credit_impaired (bool), resident (bool)
        purpose, employment, income_verification, primary_income, secondary_income, debt_to_income
        originator, channel, special_scheme, guarantor, score (a bureau's or the lender's; numeric where it can be)
        original_ltv, current_ltv
        region_code               as on the tape
        region                    its NUTS 1 or ITL 1 name (NUTS 2 in Portugal); as on the tape if unknown
        occupancy, lien, property_type, epc
                                  these six from the loan's property with the highest original value

    Any columns that a mapping file keeps follow these.

    `properties` has one row for each distinct property that secures a loan of the pool:

        property_id, original_value, valuation_method, valuation_date, current_value, current_valuation_date,
        region_code, region, occupancy, property_type, epc, prior_balance, pari_passu_balance

    `links` pairs them: `loan` and `property` are row numbers of the two tables.

    With `lines`, no tape was seen, and each row is a representative line. Its amounts are totals, and its column
    `stands_for` says over how many equal borrowers. So take counts and concentrations from the properties below, never
    from the number of rows.
    """

    loans: pd.DataFrame
    properties: pd.DataFrame
    links: pd.DataFrame
    cut_off_date: dt.date
    left_out: pd.DataFrame  # indexed by reason, with columns loans and balance
    defaulted_balance: float  # of the loans left out as defaulted
    missing: pd.DataFrame  # True where the tape gave no value, filled or not; a column for each field with any
    findings: tuple[Finding, ...] = ()
    layout: str = ""  # the title of the tape's layout
    flagged: dict[Finding, np.ndarray] = field(default_factory=dict, repr=False)  # true for the loans behind a finding
    lines: Lines | None = None  # what is known of the loans, if the rows are representative lines
    cache: dict[object, object] = field(default_factory=dict, repr=False, init=False)  # schedules, by their inputs

    @cached_property
    def balance(self) -> float:
        """The pool's balance at cut-off, in the deal's currency."""
        return float(self.loans["balance"].sum())

    @cached_property
    def borrower_balances(self) -> np.ndarray:
        """Each borrower's balance in the pool, in the order of `borrowers`."""
        return np.bincount(self.loans["borrower"], self.loans["balance"])

    @property
    def loan_count(self) -> int | None:
        """The number of loans, or None if it is not known."""
        return self.lines.loans if self.lines else len(self.loans)

    @property
    def borrower_count(self) -> int | None:
        """The number of borrowers, or None if it is not known."""
        return self.lines.borrowers if self.lines else len(self.borrower_balances)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """The parameters that representative lines rest on. A loan tape needs none."""
        return self.lines.parameters if self.lines else ()

    @cached_property
    def borrower_shares(self) -> np.ndarray:
        """For each row of `borrowers`, one borrower's share of the pool. Lines with no count are granular: 0."""
        if self.lines is None:
            return self.borrower_balances / self.balance
        count = self.borrower_count or self.loan_count or math.inf
        return np.full(len(self.borrower_balances), 1 / count)

    @cached_property
    def property_counts(self) -> np.ndarray:
        """How many properties each row of `properties` stands for: 1, unless the rows are lines."""
        counts = np.ones(len(self.properties))
        if self.lines:
            counts[self.links["property"]] = self.loans["stands_for"].to_numpy()[self.links["loan"]]
        return counts

    @property
    def effective_borrowers(self) -> float:
        """The number of equal borrowers that would be as diverse. For lines it is the most that it can be."""
        concentration = float(self.borrower_shares @ self.borrower_balances) / self.balance
        return 1 / concentration if concentration else math.inf

    @cached_property
    def borrowers(self) -> pd.DataFrame:
        """A row for each borrower, on which every methodology's LTV and recovery rest. No debt counts twice.

        debt                  their balance in the pool
        prior_balance         debt outside the pool that ranks ahead, over all their properties
        pari_passu_balance    debt outside the pool that ranks alongside
        value, properties     the original value and the number of their distinct properties
        ltv                   the three debts over the value
        """
        table = pd.DataFrame(index=pd.RangeIndex(len(self.borrower_balances), name="borrower"))
        for name in ("prior_balance", "pari_passu_balance"):
            table[name] = self.by_borrower(self.properties[name].to_numpy())
        table["debt"] = self.borrower_balances
        table["value"] = self.by_borrower(self.properties["original_value"].to_numpy())
        table["properties"] = self.by_borrower(self.property_counts)
        table["ltv"] = table[["debt", "prior_balance", "pari_passu_balance"]].sum(axis=1) / table["value"]
        return table

    def by_borrower(self, by_property: np.ndarray) -> np.ndarray:
        """Add up a figure over each borrower's distinct properties."""
        borrower, home, part = self._ownership
        return np.bincount(borrower, by_property[home] * part, len(self.borrower_balances))

    @cached_property
    def _ownership(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Borrower, property and the borrower's part of it. A property counts once, so borrowers share it by debt."""
        count = len(self.properties)
        owner = self.loans["borrower"].to_numpy(np.int64)[self.links["loan"]]
        borrower, home = np.divmod(pd.unique(owner * count + self.links["property"].to_numpy()), count)
        debt = self.borrower_balances[borrower]
        return borrower, home, debt / np.bincount(home, debt)[home]

    def share(self, chosen: pd.Series | np.ndarray) -> float:
        """The share of the pool's balance in the chosen loans."""
        return float(self.loans["balance"].to_numpy()[np.asarray(chosen)].sum() / self.balance)

    def in_words(self, chosen: pd.Series | np.ndarray) -> str:
        """The chosen loans, for a sentence: "14 loans (0.9% of the pool)", or their share alone if rows are lines."""
        share = self.share(chosen)
        part = f"{share:.1%} of the pool" if share >= 0.0005 else "under 0.1% of the pool"
        return part if self.lines else f"{counted(int(np.sum(chosen)), 'loan')} ({part})"

    def finding(
        self, severity: Severity, code: str, chosen: pd.Series | np.ndarray, message: str, field: str | None = None
    ) -> Finding:
        """A finding about the chosen loans, which take the place of `{loans}` in the message."""
        chosen = np.asarray(chosen)
        message = message.replace("{loans}", self.in_words(chosen))
        if self.lines:
            return Finding(severity, code, message, field, share=self.share(chosen))
        rows = tuple(self.loans["row"][chosen].head(3).tolist())
        return Finding(severity, code, message, field, int(chosen.sum()), self.share(chosen), rows)

    @cached_property
    def completeness(self) -> pd.Series:
        """The share of the pool for which the tape gave a value, for each field that has a gap."""
        shares = {name: self.share(~gaps) for name, gaps in self.missing.items()}
        return pd.Series(shares, dtype=float, name="given").sort_values(ascending=False, kind="stable")

    def describe(self) -> str:
        """The pool's totals in a line, with no count that is not known."""
        if self.lines is None:
            return (
                f"Loans {self.loan_count:,}, borrowers {self.borrower_count:,}, "
                f"effective borrowers {self.effective_borrowers:,.0f}, balance {self.balance:,.2f}"
            )
        counts = {"loans": self.loan_count, "borrowers": self.borrower_count}
        given = "".join(f"{name} {count:,}, " for name, count in counts.items() if count)
        return f"No loan tape; {given}balance {self.balance:,.2f}"

    def _blocks(self) -> list[Block]:
        warnings = [f"Warning: {finding.message}" for finding in self.findings if finding.severity == "warning"]
        return [self.describe(), *warnings]

    def summary(self) -> dict[str, float | None]:
        """The pool's totals, as results.json holds them. With no tape, what was not given is None."""
        totals: dict[str, float | None] = {
            "loans": self.loan_count,
            "borrowers": self.borrower_count,
            "balance": self.balance,
            "effective_borrowers": None if self.lines else self.effective_borrowers,
        }
        return totals | {"representative_lines": len(self.loans)} if self.lines else totals


def weighted_mean(values: ArrayLike, weights: ArrayLike) -> float:
    """The weighted mean of the values that are known; NaN if none is."""
    figures = np.asarray(values, float)
    known = ~np.isnan(figures)
    return float(np.average(figures[known], weights=np.asarray(weights)[known])) if known.any() else np.nan
