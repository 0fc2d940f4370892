"""At AAA a plain loan of 120,000 has a home of 200,000 that falls by 55.3%, and a sale that costs 3% and 2,500."""

import pytest


def lgd(value=200_000, mvd=0.553, prior=0, claims=120_000, homes=1):
    return 1 - (value * (1 - mvd) * 0.97 - 2500 * homes - prior) / claims


@pytest.mark.parametrize(
    ("loan", "expected"),
    [
        ({}, 0.298183333),
        ({"RREL30": 50_000}, 0),
        ({"RREL31": 30_000}, lgd(prior=30_000)),
        ({"RREL31": 100_000}, 1),
        ({"RREL32": 40_000}, lgd(claims=160_000)),
        ({"RREL33": 150_000}, lgd(claims=150_000)),
        ({"RREL33": 100_000}, lgd()),
        ({"RREC18": "DRVB"}, lgd(value=190_000)),
        ({"RREC18": "AUVM"}, lgd(value=180_000)),
        ({"RREC18": None}, lgd()),
    ],
)
def test_a_loans_lgd(collateral, loan, expected):
    assert collateral(loan).levels.loc["AAA", "lgd"] == pytest.approx(expected)


def test_each_country_has_its_own_declines(collateral):
    loan = {"RREL30": 180_000}
    assert collateral(loan).levels.loc["B", "lgd"] == pytest.approx(lgd(mvd=0.35, claims=180_000))
    assert collateral(loan, country="FR").levels.loc["B", "lgd"] == pytest.approx(lgd(mvd=0.3, claims=180_000))


def test_a_borrower_pays_the_fixed_cost_on_each_property(collateral):
    result = collateral({"RREL5": "B"}, {"RREL5": "B", "RREL30": 100_000, "RREC17": 100_000})
    assert result.lgds["AAA"].tolist() == pytest.approx([lgd(value=300_000, claims=220_000, homes=2)] * 2)


def test_the_pools_lgd_is_weighted_by_balance_and_pd(collateral):
    level = collateral({"RREL68": 60}, {"RREL30": 60_000}).levels.loc["AAA"]
    assert level["lgd"] == pytest.approx(120 * 4 * lgd() / (120 * 4 + 60 * 0.6))
    assert level["loss_rate"] == pytest.approx(level["default_rate"] * level["lgd"])


PRICES = {"prices.csv": "date,index\n2020-01-15,80\n2022-01-15,125\n2026-09-30,100\n2027-09-30,50\n"}


@pytest.mark.parametrize(("share", "risen"), [("0%", 200_000), ("40%", 220_000), ("100%", 250_000)])
def test_indexation_counts_falls_in_full_and_rises_in_part(collateral, share, risen):
    section = {"indexation": {"house_prices": "prices.csv", "share_of_rises": share}}
    result = collateral({"RREC19": "2020-01-15"}, {"RREC19": "2022-01-15"}, dbrs=section, files=PRICES)
    assert result.lgds["AAA"].tolist() == pytest.approx([lgd(value=risen), lgd(value=160_000)])
    assert result.loans["ltv"].tolist() == [0.6, 0.6]


def test_an_index_that_misses_some_valuations_is_reported(found):
    options = {"dbrs": {"indexation": {"house_prices": "prices.csv"}}, "files": PRICES}
    assert found("index_gap", {"RREC19": "2015-01-15"}, {}, **options)
    assert not found("index_gap", **options)


def test_mvd_adjustments_multiply(collateral):
    adjustments = {
        "regions": {"PT15": 1.2, "PT1": 1.1},
        "property_types": {"RFLT": 1.05},
        "sizes": {"100%": 1, "300%": 1.2},
        "average_values": {"PT15": 100_000},
    }
    result = collateral({}, {"RREC6": "PT150", "RREC9": "RFLT"}, dbrs={"mvd_adjustments": adjustments})
    assert result.lgds["AAA"].tolist() == pytest.approx([lgd(mvd=0.553 * 1.1), lgd(mvd=0.553 * 1.2 * 1.05 * 1.1)])


def test_a_named_region_wins_over_a_code_that_holds_it(collateral):
    result = collateral({}, {"RREC6": "PT150"}, dbrs={"mvd_adjustments": {"regions": {"Algarve": 1.2, "PT": 1.1}}})
    assert result.lgds["AAA"].tolist() == pytest.approx([lgd(mvd=0.553 * 1.1), lgd(mvd=0.553 * 1.2)])


def test_a_region_that_matches_nothing_is_reported(found):
    (finding,) = found("dbrs_unknown_region", dbrs={"mvd_adjustments": {"regions": {"PT107": 1.2}}})
    assert 'Did you mean "PT170"' in finding.message


@pytest.mark.parametrize(
    ("policy", "paid"),
    [({"cover": "100%"}, lgd()), ({"cover": "10%"}, 0.1), ({"above_ltv": "45%"}, 30_000 / 120_000)],
)
def test_insurance_pays_its_share_of_the_covered_loss(collateral, policy, paid):
    insurance = [{"name": "MIG", "where": {"guarantor": "INSU"}, "claims_paid": "80%", **policy}]
    result = collateral({"RREC23": "INSU"}, {}, dbrs={"insurance": insurance})
    assert result.lgds["AAA"].tolist() == pytest.approx([lgd() - 0.8 * paid, lgd()])


def test_an_insurer_gets_no_credit_above_its_own_rating(collateral):
    insurance = [{"name": "MIG", "cover": "100%", "claims_paid": "100%", "rating": "AA"}]
    assert collateral(dbrs={"insurance": insurance}).levels["lgd"].tolist()[:3] == pytest.approx(
        [lgd(), lgd(mvd=0.5006), 0]
    )


def test_a_guarantee_that_the_deal_does_not_describe_is_flagged(found):
    assert [one.share for one in found("dbrs_insurance", {"RREC23": "CATN"}, {"RREC23": "FAML"})] == [0.5]
