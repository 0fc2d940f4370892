"""Deals fields out over lines, so that each keeps its shares exactly and no two are related."""

from collections.abc import Mapping

import numpy as np

# A Korobov lattice: line i takes cell i × MULTIPLIER^axis (mod CELLS) of each axis. Unlike a random draw, it leaves no
# chance correlation, and is the same on every run. The multiplier is the one whose worst pair of axes is most even.
CELLS = 1021
MULTIPLIER = 477


def lay_out(shares: Mapping[str, np.ndarray], axes: Mapping[str, int]) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Each line's share of the pool, and for each field the position in its `shares` that each line takes.

    The pool is cut into equal lines, and a line is cut again wherever a field's share ends inside it. Fields on the
    same axis rise together.
    """
    cells = {name: _cells(axes[name]) for name in shares}
    ends = {name: np.cumsum(of_field)[:-1] * CELLS for name, of_field in shares.items()}
    cuts = [np.arange(CELLS + 1.0)]
    for name, of_field in ends.items():
        cell, inside = np.divmod(of_field[of_field < CELLS], 1)
        cuts.append(np.argsort(cells[name])[cell.astype(int)] + inside)
    edges = np.unique(np.concatenate(cuts).round(7))
    line, inside = np.divmod((edges[:-1] + edges[1:]) / 2, 1)
    taken = {name: np.searchsorted(ends[name], cells[name][line.astype(int)] + inside) for name in shares}
    return np.diff(edges) / CELLS, taken


def _cells(axis: int) -> np.ndarray:
    """Each line's cell. The offset keeps the first line from being the lowest in every field."""
    offset = round(axis * 0.618 * CELLS)
    return (np.arange(CELLS) * pow(MULTIPLIER, axis, CELLS) + offset) % CELLS
