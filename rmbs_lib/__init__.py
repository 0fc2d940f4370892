"""Rate European residential mortgage-backed securities: `rate(load_deal("deal.yaml"))`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis.comparison import compare
    from .analysis.grid import rating_grid
    from .analysis.pricing import price
    from .analysis.saving import save_deal
    from .analysis.sizing import size_notes
    from .analysis.strata import read_tape, stratify
    from .deal.load import Deal, load_deal
    from .errors import InputError
    from .history.extrapolate import extrapolate
    from .history.read import read_vintages
    from .history.vintages import rebase
    from .methodology.ladder import pass_or_fail
    from .methodology.vasicek import vasicek_default_rate
    from .results import Results, rate
    from .scope.benchmark import implied_rating
    from .scope.cash_flows import expected_loss, project
    from .scope.dependence import scenarios
    from .scope.distressed import distressed_default_rate
    from .scope.distributions import fit_defaults, fit_recoveries

__version__ = "1.0.0"
__all__ = [
    "Deal",
    "InputError",
    "Results",
    "compare",
    "distressed_default_rate",
    "expected_loss",
    "extrapolate",
    "fit_defaults",
    "fit_recoveries",
    "implied_rating",
    "load_deal",
    "pass_or_fail",
    "price",
    "project",
    "rate",
    "rating_grid",
    "read_tape",
    "read_vintages",
    "rebase",
    "save_deal",
    "scenarios",
    "size_notes",
    "stratify",
    "vasicek_default_rate",
]

# Imported on first use, so that `rmbs --help` does not wait for pandas.
_HOMES = {
    "Deal": "deal.load",
    "InputError": "errors",
    "Results": "results",
    "compare": "analysis.comparison",
    "load_deal": "deal.load",
    "price": "analysis.pricing",
    "rate": "results",
    "rating_grid": "analysis.grid",
    "save_deal": "analysis.saving",
    "size_notes": "analysis.sizing",
    "read_tape": "analysis.strata",
    "stratify": "analysis.strata",
    "read_vintages": "history.read",
    "extrapolate": "history.extrapolate",
    "rebase": "history.vintages",
    "distressed_default_rate": "scope.distressed",
    "fit_defaults": "scope.distributions",
    "fit_recoveries": "scope.distributions",
    "scenarios": "scope.dependence",
    "project": "scope.cash_flows",
    "expected_loss": "scope.cash_flows",
    "implied_rating": "scope.benchmark",
    "vasicek_default_rate": "methodology.vasicek",
    "pass_or_fail": "methodology.ladder",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rmbs_lib' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
