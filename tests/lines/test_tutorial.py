"""The tutorial with no tape works as it says, and so does the reference page's example."""

import re
from pathlib import Path

import pytest
import yaml

from rmbs_lib import load_deal, rate
from tests.lines.pools import mean, shares

DOCS = Path(__file__).parents[2] / "docs"


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)[1]


@pytest.fixture
def deal(tmp_path):
    (tmp_path / "strats.csv").write_text(block("tutorial-no-tape.md", "csv"), encoding="utf-8")
    (tmp_path / "deal.yaml").write_text(block("tutorial-no-tape.md", "yaml"), encoding="utf-8")
    return load_deal(tmp_path / "deal.yaml")


def test_the_tutorials_deal_rates_with_the_warnings_that_it_names(deal):
    results = rate(deal, detail=False)
    assert results.indicated_ratings["Scope"].notna().tolist() == [True, True, False]
    warnings = [finding.code for finding in results.findings if finding.severity == "warning"]
    assert warnings[:3] == ["no_tape", "unused_table", "no_region_benchmark"]
    assert mean(deal, "original_ltv") == pytest.approx(0.72)
    assert shares(deal, "days_in_arrears") == pytest.approx({0: 0.986, 44: 0.01, 90: 0.004})
    confirmed = deal.change({"pool.tables": {"Loan size": "unused"}})
    assert "unused_table" not in [finding.code for finding in confirmed.findings]


def test_the_reference_pages_pool(deal):
    pool = yaml.safe_load(block("no-tape.md", "yaml"))["pool"] | {"strats": None}
    assert mean(deal.change({"pool": pool}), "original_ltv") == pytest.approx(0.69)
