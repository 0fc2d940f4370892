"""Small deals that are quick to rate."""

from tests.helpers import loan, waterfall

SCOPE = {"base_default_rate": "4%", "base_recovery_rate": "60%", "prepayment_rate": "5%"}
CREDITREFORM = {
    "annual_default_rate": "1%",
    "prepayment_rate": "5%",
    "house_price_declines": {"AAA": "50%", "BBB": "35%", "B": "20%"},
}
DBRS = {"benchmark_default_rate": "2%", "parameters_from": "PT"}


def notes(coupon="0%", **balances):
    return [{"name": name, "balance": size, "coupon": coupon, "deferrable": True} for name, size in balances.items()]


def loans(rate=0, count=250, **fields):
    return [loan(400_000, rate, 60, "FRXX", **fields)] * count


def bare(**balances):
    """Terms with no interest, fee or reserve: a note is repaid just if it and its seniors fit in what is collected."""
    balances = balances or {"A": "70%", "B": "10%", "Z": "20%"}
    steps = waterfall([], [f"redeem: {name}" for name in balances], pdl_records="losses")
    return {"payment_frequency": "annual", "notes": notes(**balances), "waterfall": steps}


def paying(**balances):
    """Terms with coupons and a PDL, so that each note's size bears on the others."""
    balances = balances or {"A": "75%", "B": "10%", "Z": "15%"}
    revenue = [f"{action}: {name}" for action in ("interest", "clear_pdl") for name in balances]
    steps = waterfall(revenue, [f"{action}: {name}" for name in balances for action in ("interest", "redeem")])
    return {"payment_frequency": "annual", "notes": notes("3%", **balances), "waterfall": steps}
