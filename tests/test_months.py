import datetime as dt

import numpy as np
import pandas as pd
import pytest

from rmbs_lib.months import first_days, month_number, month_numbers, months_after

DATES = [dt.date(1969, 12, 31), dt.date(2026, 9, 1), dt.date(2027, 2, 28)]


@pytest.mark.parametrize("column", [DATES, pd.to_datetime(DATES), pd.Series(pd.to_datetime(DATES))])
def test_a_column_of_dates_counts_by_calendar_months(column):
    assert months_after(dt.date(2026, 9, 30), column).tolist() == [-681, 0, 5]
    assert month_numbers(column).tolist() == [month_number(date) for date in DATES]
    assert first_days(month_numbers(column)).tolist() == [date.replace(day=1) for date in DATES]


@pytest.mark.parametrize("dates", [[None], [None, "2026-01-01"]])
def test_no_date_has_no_month(dates):
    assert np.isnan(month_numbers(pd.to_datetime(dates))[0])
