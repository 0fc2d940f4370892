"""Run every benchmark, or those named: `python -m benchmarks scope waterfall`."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from rmbs_lib import load_deal, rate
from rmbs_lib.cashflow.engine import run
from rmbs_lib.report.explorer import Explorer
from rmbs_lib.resources import EXAMPLES
from rmbs_lib.scope.model import build_model

from .deals import write_deal, write_tape

LOANS = 100_000
PORTUGAL = EXAMPLES / "portugal" / "deal.yaml"
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
Work = Callable[[], object]


def python(*arguments: object) -> Work:
    command = [sys.executable, *map(str, arguments)]
    return lambda: subprocess.run(command, check=True, capture_output=True, env=ENVIRONMENT)


def rmbs(*arguments: object) -> Work:
    return python("-m", "rmbs_lib", *arguments)


def fresh_reports(folder: Path, *arguments: object) -> Work:
    def work() -> None:
        shutil.rmtree(folder / "out", ignore_errors=True)  # or unchanged deals would be skipped
        rmbs("report", *arguments, "--out", folder / "out")()

    return work


def seconds(*works: Work, rounds: int = 5) -> list[float]:
    """The best time of each. They take turns, so that a slow spell of the machine falls on all of them."""
    times = np.empty((rounds, len(works)))
    for place in np.ndindex(times.shape):
        start = time.perf_counter()
        works[place[1]]()
        times[place] = time.perf_counter() - start
    return times.min(axis=0).tolist()


def against_reading(folder: Path, work: Work, target: float, rounds: int = 5) -> str:
    """The yardstick is a process that imports pandas and reads the large tape."""
    reading = python("-c", f"import pandas; pandas.read_csv({str(write_tape(folder, LOANS))!r})")
    before, taken, after = seconds(reading, work, reading, rounds=rounds)
    base = min(before, after)
    return f"{taken / base:.2f}× reading the tape ({taken:.2f} s against {base:.2f} s); target {target:g}× at most"


def rating(folder: Path, **options: bool) -> Work:
    return rmbs("rate", write_deal(folder, "deal", write_tape(folder, LOANS), **options), "--json")


def scope(folder: Path) -> str:
    return against_reading(folder, rating(folder), 2)


def unhedged(folder: Path) -> str:
    return against_reading(folder, rating(folder, hedged=False), 2.5)


def all_three(folder: Path) -> str:
    return against_reading(folder, rating(folder, all_three=True), 5)


def example(folder: Path) -> str:
    return against_reading(folder, rmbs("rate", PORTUGAL, "--json"), 3.5)


def size(folder: Path) -> str:
    return against_reading(folder, rmbs("size", PORTUGAL, "--target", "A=AAA", "--target", "B=A"), 9, rounds=3)


def report(folder: Path) -> str:
    return against_reading(folder, fresh_reports(folder, PORTUGAL), 20, rounds=2)


def assumptions(folder: Path) -> str:
    return against_reading(folder, fresh_reports(folder, PORTUGAL, "--assumptions"), 40, rounds=2)


def million(folder: Path) -> str:
    small, large = (write_deal(folder, f"n{n}", write_tape(folder, n), all_three=True) for n in (LOANS, 10 * LOANS))
    work, base = seconds(rmbs("rate", large), rmbs("rate", small), rounds=2)
    # Measured from a small parent, since a child's peak starts at its parent's size.
    peak = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], capture_output=True); "
    peak += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    memory = ""
    if sys.platform == "linux":
        command = [sys.executable, "-c", peak, sys.executable, "-m", "rmbs_lib", "rate", str(large)]
        memory = f", {int(subprocess.check_output(command)) * 1024 / 1e9:.2f} GB"
    return f"{work / base:.1f}× the time of {LOANS:,} loans ({work:.1f} s){memory}; target 11× at most, under 3 GB"


def waterfall(folder: Path) -> str:
    model = build_model(load_deal(write_deal(folder, "small", write_tape(folder, 1000))))
    rates = np.linspace(0, 0.5, 2000)
    many, one = replace(model.central, default_rate=rates), model.central
    # A plain copy of the deal has no cache, so the engine cannot answer from memory.
    together, alone = seconds(lambda: run(replace(model.deal), [many]), lambda: run(replace(model.deal), [one]))
    speed = len(rates) / together
    return f"{speed * alone:.0f}× one scenario at a time ({speed:,.0f} a second); target 100× at least"


def explorer(folder: Path) -> str:
    slider = Explorer(rate(load_deal(EXAMPLES / "uk-prime" / "deal.yaml"))).sliders["scope.base_recovery_rate"]

    def move() -> None:
        slider.value -= slider.step

    (taken,) = seconds(move)
    return f"{taken:.2f} s from a slider's move to the new ratings and picture; target 1 s at most"


def jobs(folder: Path) -> str:
    deals = [write_deal(folder, f"deal-{n}", write_tape(folder, 1000)) for n in range(20)]
    one, two = seconds(*(fresh_reports(folder, *deals, "--jobs", n) for n in (1, 2)), rounds=1)
    return f"{one / two:.2f}× faster with two jobs ({two:.0f} s against {one:.0f} s)"


BENCHMARKS = {
    work.__name__: work
    for work in (scope, unhedged, all_three, example, size, report, assumptions, million, waterfall, explorer, jobs)
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or BENCHMARKS:
            print(f"{name:12} {BENCHMARKS[name](Path(scratch))}", flush=True)
