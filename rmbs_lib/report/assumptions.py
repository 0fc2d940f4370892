"""Which assumptions matter, shown."""

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rmbs_lib.analysis.assumptions import SCALE, Assumptions
from rmbs_lib.notches import in_notches
from rmbs_lib.schema.methodologies import TITLES
from rmbs_lib.wording import counted, listed

from .formats import number, plain, words
from .style import BLUE, INK, RED, Chart, figure, legend, short
from .tables import table
from .text import Html, bullets, callout, code, element, say, stack, strong

_OWNERS = TITLES | {"rate_stresses": "Rate paths", "history": "History", "pool": "Pool"}
_MOST_BARS = 20


def label(key: str) -> str:
    """A key in words: `dbrs.overrides.mid_cpr` is "DBRS: mid CPR"."""
    if key == SCALE:
        return "The rating scale"
    name = words(f"_{key.rpartition('.')[2]}").strip()
    return f"{_OWNERS[key.partition('.')[0]]}: {name}"


def verdict(found: Assumptions) -> Html:
    """How many assumptions move a rating, and which does most."""
    parameters = found.parameters
    moves = found.moves
    tried = counted(len(parameters), "assumption")
    if moves.empty:
        answer = say(f"The ratings rest on {tried}. ", strong("None moves a rating"), " within its range.")
    else:
        most = parameters.iloc[0]
        moving = int(parameters["moves"].sum())
        steady = [note for note in found.trials["note"].unique() if note not in set(moves["note"])]
        answer = say(
            f"The ratings rest on {tried}, of which ",
            strong("1 moves a rating" if moving == 1 else f"{moving} move a rating"),
            f". {label(str(most.name))} matters most: it can lower a note by {in_notches(int(most['down']))}, "
            f"or raise one by {most['up']}.",
            f" No assumption moves the rating of {listed(steady)}." if steady else "",
        )
    warnings = (
        callout(f"{label(key)} is not fully tested. {why}", tone="warning") for key, why in found.untested.items()
    )
    return stack(answer, *warnings)


def swing_figure(found: Assumptions) -> Chart | None:
    """For each assumption that moves a rating, the most that any note rises and falls."""
    moving = found.parameters[found.parameters["moves"]].head(_MOST_BARS)
    if moving.empty:
        return None
    chart, axes = figure("The most that each assumption moves any note", height=1.4 + 0.24 * len(moving))
    places = np.arange(len(moving))
    axes.barh(places, -moving["down"], color=RED, height=0.6, label="Downgrade")
    axes.barh(places, moving["up"], color=BLUE, height=0.6, label="Upgrade")
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set_yticks(places, [short(label(key), 44) for key in moving.index])
    reach = moving[["up", "down"]].max(axis=None) + 0.3
    axes.set(xlim=(-reach, reach), ylim=(len(moving) - 0.5, -0.5), xlabel="Notches")
    axes.xaxis.set(
        major_locator=MaxNLocator(integer=True), major_formatter=FuncFormatter(lambda x, _: number(x, signed=True))
    )
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")
    axes.grid(True, axis="x")
    legend(axes)
    return chart


def moves_table(found: Assumptions) -> Html | None:
    """A row for each end of a range that moves a rating."""
    moves = found.moves
    several = found.trials["methodology"].nunique() > 1
    if moves.empty:
        return None
    by = moves["methodology"].map(TITLES) + " " if several else ""
    moves = moves.assign(move=by + moves["note"] + ": " + moves["before"] + " → " + moves["after"])
    rows = moves.groupby(["key", "end"], sort=False)["move"].agg(list).reset_index("end")
    rows = rows.loc[[key for key in found.parameters.index if key in rows.index]]
    parameters = found.parameters.loc[rows.index]
    rows["assumption"] = [_described(key, meaning) for key, meaning in parameters["meaning"].items()]
    rows["value"] = parameters["value"].map(plain).to_numpy()
    rows["end"] = rows["end"].str.strip("[]{}")
    rows["move"] = [stack(*(element("div", move, style="white-space:nowrap") for move in row)) for row in rows["move"]]
    return table(rows, {"assumption": "Assumption", "value": "We take", "end": "Set to", "move": "Ratings that move"})


def steady_list(found: Assumptions) -> Html | None:
    """The assumptions that move nothing, with the range that was tried."""
    parameters = found.parameters
    steady = parameters[~parameters["moves"] & ~parameters.index.isin(list(found.untested))]
    if steady.empty:
        return say("Every assumption that was tested moves a rating.")
    return bullets(
        (f"{label(str(key))}, ", f"from {_end(row['range'][0])} to {_end(row['range'][1])}")
        for key, row in steady.iterrows()
    )


def _end(value: object) -> str:
    return f"({plain(value)})" if isinstance(value, dict | list) else plain(value)


def _described(key: str, meaning: str) -> Html:
    name = code(key) if key != SCALE else ""
    return element("span", meaning or label(key), element("div", name), between=" ")
