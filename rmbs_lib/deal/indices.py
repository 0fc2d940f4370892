"""The loans' revised margins, and whether the deal defines the indices that they are margins over."""

import re

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding
from rmbs_lib.files.text import plain
from rmbs_lib.schema.hedges import Rates
from rmbs_lib.tape.fields import REVISIONS
from rmbs_lib.tape.log import Severity
from rmbs_lib.tape.pool import Pool
from rmbs_lib.wording import listed

_NAMES = {  # how a deal may name the index that a tape's code stands for, where the name does not start with the code
    "BOER": "bankrate|baserate|boe|bbr",
    "ECBR": "ecb|refi|mro",
    "LDOR": "svr|standardvariable|lender",
    "EONA": "eonia|estr|^str$",
    "STBO": "stibor",
    "PRBO": "pribor",
}


def takes_revision(loans: pd.DataFrame, number: int) -> np.ndarray:
    """True for each loan that will pay its first, second or third revised margin."""
    month = loans[f"revision_months_{number}"].to_numpy(float, na_value=np.nan)
    fixed_first = loans["rate_type"].isin(["FLCF", "FXPR"]).to_numpy()
    floats = ~fixed_first & (loans["rate_type"] != "FXRL").to_numpy()
    applies = fixed_first | (floats & (month >= 0))  # a floating loan's current rate already holds its past revisions
    in_time = month < loans["remaining_months"].to_numpy()
    return applies & in_time & loans[f"revision_margin_{number}"].notna().to_numpy()


def is_defined(code: str, rates: Rates) -> bool:
    """Whether a tape's index, such as EURI or LDOR, is the deal's own or one that `rates.others` lists."""
    if any(code.upper() == one.upper() for other in rates.others for one in other.loans):
        return True
    name = plain(rates.index)
    spelt_alike = not code.isdigit() and (plain(code) in name or name in plain(code))
    return spelt_alike or bool(re.search(_NAMES.get(code.upper(), "^$"), name))


def index_findings(rates: Rates | None, pool: Pool) -> list[Finding]:
    """Loans that revert to a margin over an index that the deal lacks, and so get that margin over another."""
    if rates is None:
        return []
    loans = pool.loans
    revised = loans["revised_index"]
    current = loans["rate_index"]
    codes = sorted({*revised.cat.categories, *current.cat.categories})
    reverts = np.any([takes_revision(loans, number) for number in REVISIONS], axis=0)
    on_index = {
        code: reverts & ((revised == code) | (revised.isna() & (current == code))).to_numpy()
        for code in codes
        if not is_defined(code, rates)
    }
    undefined = [code for code, chosen in on_index.items() if chosen.any()]
    if not undefined:
        return []
    chosen = np.any(list(on_index.values()), axis=0)
    message = (
        f"The rate reverts to a margin over an index that the deal does not define ({listed(undefined[:5])}) for "
        f"{{loans}}. That margin is taken over {rates.index}. If the two differ, add the index under `rates.others`, "
        f"with `loans: [{undefined[0]}]`."
    )
    # The templates have no code for SONIA or €STR, so "other" may well be the deal's own index.
    severity: Severity = "note" if undefined == ["OTHR"] else "warning"
    return [pool.finding(severity, "undefined_index", chosen, message, "revised_index")]
