"""`rmbs price`."""

import json as json_module
from pathlib import Path
from typing import Annotated

import typer

from .options import Settings, by_note, changed_deal

RATE = "RATE"


def price(
    deal: Annotated[Path, typer.Argument(help="The deal file.")],
    cpr: Annotated[list[str], typer.Option(metavar="RATE[,RATE]", help="Yearly prepayments: 0%,10%,20%.")],
    prices: Annotated[
        list[str] | None,
        typer.Option("--price", metavar="NOTE=PRICE", help="Per 100 of the balance; 100 by default. Repeatable."),
    ] = None,
    calls: Annotated[bool, typer.Option("--calls", help="Exercise the deal's calls.")] = False,
    default_rate: Annotated[str | None, typer.Option(metavar=RATE, help="Lifetime defaults; none by default.")] = None,
    cdr: Annotated[str | None, typer.Option(metavar=RATE, help="Yearly defaults, in place of --default-rate.")] = None,
    recovery_rate: Annotated[str | None, typer.Option(metavar=RATE, help="Of defaulted principal.")] = None,
    recovery_lag: Annotated[int | None, typer.Option(metavar="MONTHS", min=0, max=600, help="From default.")] = None,
    settings: Settings = None,
    json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Give each note's average life and principal window by prepayment speed, and its yield and margin at a price."""
    from rmbs_lib.analysis import pricing

    found = pricing.price(
        changed_deal(deal, settings),
        ",".join(cpr),
        by_note("--price", [pair for option in prices or [] for pair in _pairs(option)], "A=99.5"),
        calls=True if calls else None,
        default_rate=default_rate,
        cdr=cdr,
        recovery_rate=recovery_rate,
        recovery_lag=recovery_lag,
    )
    print(json_module.dumps(found.to_dict(), indent=2, allow_nan=False) if json else found)


def _pairs(option: str) -> list[str]:
    """A lone price may hold a decimal comma, so commas part only several: A=99,B=98."""
    return option.split(",") if option.count("=") > 1 else [option]
