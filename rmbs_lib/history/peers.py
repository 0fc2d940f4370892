"""Other deals' base cases, as a route or as a comparison."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding
from rmbs_lib.schema.base_cases import Derived

from .result import BaseCase, Step
from .segment import Segment

_ROUTE = "peer deals"


def typed_or_from_peers(spec: Derived) -> BaseCase:
    """The base case that has no route through data: its `value`, or else the peers' weighted mean."""
    if spec.value is not None:
        return BaseCase.typed(spec.value)
    mean = np.average([peer.rate for peer in spec.peers], weights=[peer.weight for peer in spec.peers])
    return BaseCase(_ROUTE, (Step("Weighted average of the peers", float(mean)),))


def beside_peers(case: BaseCase, segment: Segment, spec: Derived) -> BaseCase:
    """Adds the table `peers`, whose last row is this pool, and a finding if it lies outside their range."""
    if not spec.peers:
        return case
    own = {
        "name": "This pool",
        "rate": case.value,
        "original_ltv": segment.mean(segment.loans["original_ltv"]),
        "seasoning_years": segment.seasoning / 12,
    }
    table = pd.DataFrame([*(peer.model_dump() for peer in spec.peers), own]).set_index("name")
    if case.route != _ROUTE:
        table = table.drop(columns="weight")
    case = replace(case, tables=case.tables | {"peers": table})
    low, high = (end(peer.rate for peer in spec.peers) for end in (min, max))
    if low - 1e-12 <= case.value <= high + 1e-12:
        return case
    message = f"{segment.name} is {case.value:.2%}, outside its peers' range of {low:.2%} to {high:.2%}."
    return case.noting(Finding("note", "outside_peers", message))
