"""The made-up deals that are timed."""

from pathlib import Path

import yaml

from rmbs_lib.resources import EXAMPLES
from rmbs_lib.tape.made_up import made_up_tape

SCOPE = {"base_default_rate": "3%", "base_recovery_rate": "70%"}


def write_tape(folder: Path, loans: int) -> Path:
    """UK loans: 78% fixed for some years and then floating, 17% floating, and 5% fixed for life."""
    path = folder / f"loans-{loans}.csv"
    if not path.exists():
        made_up_tape(loans, "GB", seed=1).to_csv(path, index=False)
    return path


def write_deal(folder: Path, name: str, tape: Path, all_three: bool = False, hedged: bool = True) -> Path:
    """The UK prime example on another tape. Under all three methodologies it is never hedged."""
    terms = yaml.safe_load((EXAMPLES / "uk-prime" / "deal.yaml").read_text("utf-8"))
    terms.pop("assessments", None)
    terms |= {"name": name, "tape": str(tape), "scope": SCOPE}
    if all_three or not hedged:
        del terms["swaps"]
        terms["waterfall"]["revenue"] = [step for step in terms["waterfall"]["revenue"] if "swap" not in step]
    if all_three:
        prices = str(EXAMPLES / "portugal" / "house_prices.csv")
        terms["dbrs"] = {"benchmark_default_rate": "0.6%", "parameters_from": "PT"}
        terms["creditreform"] = {"annual_default_rate": "0.5%", "prepayment_rate": "12%", "house_prices": prices}
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(terms, sort_keys=False), encoding="utf-8")
    return path
