"""What Scope's methodology gives for a deal."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.case import Case
from rmbs_lib.cashflow.market.stress import DIRECTIONS, RateStresses
from rmbs_lib.cashflow.waterfall.record import CashFlows
from rmbs_lib.deal.load import Deal
from rmbs_lib.methodology.controls import Control, cpr_control, default_rate_control
from rmbs_lib.methodology.protocol import Approach, Result, Scenario, Step
from rmbs_lib.methodology.review import Rebasing
from rmbs_lib.notches import BELOW_SCALE, NOTCHES, in_notches, notch
from rmbs_lib.schema.scope import ScopeParameters
from rmbs_lib.shown import Block
from rmbs_lib.wording import listed, uncapitalised

from . import review, trial
from .cash_flows import project
from .integration import Expectation
from .model import ScopeModel, base_rates, with_senior_costs
from .stability import TESTS


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScopeResult(Result):
    """`model` holds the working: the loan analysis, the segments and the central case.

    In `notes`, `central_rating` is the central case's, and `rating` is that after any interest rate stress.
    """

    name: ClassVar[str] = ScopeParameters.folder
    title: ClassVar[str] = ScopeParameters.title
    spelling: ClassVar[tuple[str, ...]] = (*NOTCHES, BELOW_SCALE)
    rates_by_loss: ClassVar[bool] = True
    approach: ClassVar[Approach] = Approach(
        measures="Expected loss over the note's life",
        defaults="Inverse Gaussian, fitted to a distressed rate",
        recoveries="A base recovery rate, cut in distress",
        cash_flows="One central case with stressed fees; rates up and down unless hedged",
    )

    model: ScopeModel
    central: Expectation
    uncapped: pd.DataFrame  # `notes`, before the caps are applied
    sensitivities: dict[str, pd.DataFrame]  # each has the notes' losses and ratings, with no rate stress or cap
    variants: dict[str, pd.DataFrame]  # the same, for other timings and CPRs
    rate_stress: pd.DataFrame | None  # None if the deal is hedged
    stresses: RateStresses | None

    @property
    def model_notes(self) -> pd.DataFrame:
        return self.uncapped

    @property
    def base_default_rate(self) -> float:
        return float(self.summary["base_default_rate"])

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The pool's two distributions. Segments add up to neither an inverse Gaussian nor a Beta."""
        segments = self.model.segments
        central = self.central
        (default_rate, recovery_rate) = base_rates(segments)
        one = segments[0] if len(segments) == 1 else None
        distressed = [segment.share * segment.distressed_default_rate for segment in segments]
        spread = np.sqrt(central.mean((central.default_rate - central.mean(central.default_rate)) ** 2))
        return {
            "base_default_rate": default_rate,
            "distressed_default_rate": sum(distressed),
            "default_cov": one.defaults.cov if one else float(spread / default_rate),
            "base_recovery_rate": recovery_rate,
            "distressed_recovery_rate": float(
                np.average([segment.distressed_recovery_rate for segment in segments], weights=distressed)
            ),
            "recovery_alpha": one.recoveries.alpha if one else None,
            "recovery_beta": one.recoveries.beta if one else None,
            "pool_expected_loss": float(central.mean(central.default_rate * (1 - central.recovery_rate))),
            "prepayment_rate": self.model.central.cpr,
        }

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """The central case's scenarios: probability, default_rate, recovery_rate, and `<note>_loss`."""
        central = self.central
        columns = {name: getattr(central, name) for name in ("probability", "default_rate", "recovery_rate")}
        losses = zip(self.notes.index, central.outcome.loss, strict=True)
        return pd.DataFrame(columns | {f"{name}_loss": loss for name, loss in losses})

    def cash_flows(self, default_rate: float | None = None, recovery_rate: float | None = None) -> CashFlows:
        """One scenario of the central case, with stressed fees. Each rate is the base case unless given."""
        return project(self.model, default_rate, recovery_rate)

    def to_dict(self) -> dict[str, Any]:
        model = self.model
        found: dict[str, Any] = self.summary | {"notes": self.notes.to_dict("index")}
        for key, tables in (("sensitivities", self.sensitivities), ("variants", self.variants)):
            found[key] = {name: table.to_dict("index") for name, table in tables.items()}
        found["bridge"] = model.analysis.bridge.to_dict()
        if model.section.segments:
            found["segments"] = {segment.name: segment.to_dict() for segment in model.segments}
        if self.rate_stress is not None:
            found["rate_stress"] = self.rate_stress.to_dict("index")
        if start := model.revolving:
            date = start.deal.terms.cut_off_date.isoformat()
            found["revolving"] = {"measured_from": date, "migration": start.migration, "erosion": start.erosion}
        return found

    def pool_figures(self) -> dict[str, Any]:
        return self.summary

    def loan_figures(self) -> pd.DataFrame:
        return self.model.analysis.loans

    def headline_losses(self) -> dict[str, float]:
        pool = self.summary
        distressed = pool["distressed_default_rate"] * (1 - pool["distressed_recovery_rate"])
        return {"expected": pool["pool_expected_loss"], "distressed": distressed}

    def drivers(self) -> str:
        pool = self.summary
        sentences = [
            f"{pool['base_default_rate']:.2%} of the pool is expected to default, with "
            f"{pool['base_recovery_rate']:.1%} recovered. In a severe crisis, {pool['distressed_default_rate']:.2%} "
            f"defaults, with {pool['distressed_recovery_rate']:.1%} recovered.",
            *self._largest_modifiers(),
            *self._harshest_test(),
        ]
        return " ".join(sentences)

    def _largest_modifiers(self) -> Iterator[str]:
        bridge = self.model.analysis.bridge
        if self.model.section.distressed_default_rate or any(
            one.part.setting("default_cov") for one in self.model.segments
        ):
            return  # the distressed rate was given, so the loans do not drive it
        steps = bridge.diff().dropna()
        largest = steps[steps.abs().nlargest(2).index]
        causes = [
            f"{uncapitalised(step)} ({100 * size:+.1f} points)".replace("(-", "(−")
            for step, size in largest[largest.abs() >= 0.0005].items()
        ]
        if causes:
            yield f"The pool differs most from the country's {bridge.iloc[0]:.1%} by {listed(causes)}."

    def _harshest_test(self) -> Iterator[str]:
        notes = self.uncapped.dropna(subset="worst_tested")
        if notes.empty:
            return
        falls = notes["worst_tested"].map(notch) - notes["central_rating"].map(notch)
        name = falls.idxmax()
        most = falls.max()
        if most:
            yield f"In the harshest test, {name} loses {in_notches(most)} {TESTS[notes['worst_case'][name]]}."
        else:
            yield "No sensitivity lowers a rating."

    def model_steps(self, note: str) -> Iterator[Step]:
        row = self.uncapped.loc[note]
        loss = f"Its expected loss is {row['expected_loss']:.4%}, over {row['risk_horizon']:.1f} years."
        yield Step("Central case", row["central_rating"], loss)
        if self.rate_stress is not None and row["rating"] != row["central_rating"]:
            worse = max(DIRECTIONS, key=lambda way: notch(self.rate_stress[way][note]))  # type: ignore[index]
            moves = "rise" if worse == "up" else "fall"
            reason = (
                f"The deal is not fully hedged, and the note earns no more if rates {moves} by that rating's stress."
            )
            yield Step("Rate stress", row["rating"], reason)

    def controls(self) -> Iterator[Control]:
        model = self.model
        for inputs in model.analysis.inputs:
            part = inputs.part
            section = "scope" if part.number is None else f"scope.segments.{part.name}"
            suffix = f", {part.name}" if model.section.segments else ""
            key = f"{section}.base_default_rate"
            yield default_rate_control(f"Base default rate{suffix}", key, inputs.default_case.value)
            key = f"{section}.base_recovery_rate"
            yield Control(
                "recoveries", f"Base recovery rate{suffix}", key, inputs.recovery_case.value, 0.05, 0.95, 0.01
            )
            given = model.section.distressed_default_rate or part.setting("default_cov")
            if not given:  # else the adjustment has no effect
                key = f"{section}.origination_adjustment"
                adjustment = part.setting("origination_adjustment")
                yield Control("adjustment", f"Origination adjustment{suffix}", key, adjustment, -0.5, 1, 0.01)
        yield cpr_control("CPR", "scope.prepayment_rate", model.central.cpr)

    def scenario(self, rating: str | None = None) -> Scenario:
        case = self.model.central
        if rating is not None:
            level = self.levels.iloc[notch(rating)]
            case = replace(case, default_rate=level["default_rate"], recovery_rate=level["recovery_rate"])
        return Scenario(self.model.deal, case, "the central case")

    def stressed_scenario(self) -> Scenario:
        """The central case at the distressed rates."""
        model = self.model
        pool = self.summary
        origin = "This is Scope's central case at its distressed rates, with its minimum for senior fees."
        if model.revolving:
            start = model.deal.terms.cut_off_date
            origin += f" Like Scope's ratings, it starts when the pool stops revolving, on {start.day} {start:%B %Y}."
        case = replace(
            model.central, default_rate=pool["distressed_default_rate"], recovery_rate=pool["distressed_recovery_rate"]
        )
        return Scenario(model.deal, case, origin)

    def meets(self, deal: Deal, notches: Mapping[str, int]) -> bool:
        return trial.meets(self.model.with_notes_of(deal), self.stresses, notches)

    def at_level(self, rating: str, rate_stress: bool) -> tuple[Deal, list[Case]]:
        cases = [self.scenario(rating).case]
        if rate_stress and self.stresses:
            cases += [replace(cases[0], index_shift=self.stresses.shift(notch(rating), way)) for way in DIRECTIONS]
        return with_senior_costs(self.deal, self.model.parameters.values), cases

    def expected_case(self) -> Case:
        return review.expected_case(self.deal, self.model)

    def rebase(self, today: Deal, factor: float) -> Rebasing:
        return review.rebase(self.deal, self.model, today, factor)

    def _blocks(self) -> list[Block]:
        notes = self.notes
        shown = {
            "Indicated": notes["indicated_rating"],
            "Central": notes["central_rating"],
            "Worst tested": notes["worst_tested"],
            "Expected loss": notes["expected_loss"].map("{:.4%}".format),
            "WAL (years)": notes["wal"].map("{:.2f}".format),
            "Risk horizon (years)": notes["risk_horizon"].map("{:.2f}".format),
        }
        basis = f"These ratings follow {'; '.join(self.editions)}. They rest on {self.scale.name}."
        return [self.title, pd.DataFrame(shown).fillna("").rename_axis("Note"), basis]
