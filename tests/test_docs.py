"""The manual's links lead somewhere, and its tutorial works."""

import re
from pathlib import Path

import pytest

from rmbs_lib import load_deal, rate
from rmbs_lib.tape.made_up import made_up_tape

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_tutorials_deal_rates_and_warns_that_it_is_unhedged(tmp_path):
    (deal,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "deal.yaml").write_text(deal, encoding="utf-8")
    made_up_tape(2000).to_csv(tmp_path / "loans.csv", index=False)
    results = rate(load_deal(tmp_path / "deal.yaml"))
    assert results.ratings["Scope"].notna().tolist() == [True, True, False]
    assert "scope_rate_stress" in [finding.code for finding in results.findings]
