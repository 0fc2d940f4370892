"""What Scope's ratings lean on: a revolving deal's triggers, and a yield that rises."""

import pytest
from pytest import approx

from rmbs_lib import InputError, rate
from tests.analysis.deals import SCOPE, paying
from tests.helpers import loan, month, waterfall


def revolving(build, *triggers, erosion=None):
    """A pool of 1,000,000 that loses 40% of each default."""
    return build(
        [loan(4000, months=120, kind="FIXE")] * 250,
        notes=[{"name": "A", "balance": "90%", "coupon": "3%"}, {"name": "Z", "balance": "10%", "coupon": "0%"}],
        revolving={"until": month(24), "early_amortisation": [one["name"] for one in triggers]},
        triggers=list(triggers),
        waterfall=waterfall(
            ["interest: A", "clear_pdl: A", "clear_pdl: Z"], ["reinvest: pool", "redeem: A", "redeem: Z"]
        ),
        scope=SCOPE | ({"revolving": {"erosion": erosion}} if erosion else {}),
    )


def erosion_and_codes(deal):
    result = rate(deal, detail=False).scope
    return result.to_dict()["revolving"]["erosion"], [one.code for one in result.findings]


LOSSES = {"name": "l", "measure": "cumulative_losses", "above": "3%"}


@pytest.mark.parametrize(
    ("triggers", "allowed"),
    [
        ([LOSSES], 0.03),
        ([LOSSES, {"name": "d", "measure": "cumulative_defaults", "above": "5%"}], 0.05 * 0.4),
        ([{"name": "p", "measure": "note_pdl", "note": "Z", "above": "25%"}], 0.25 * 0.1),
        ([{"name": "p", "measure": "note_pdl", "note": "A", "above": "0%"}], 0.1),
    ],
)
def test_a_revolving_deal_bears_what_its_tightest_trigger_allows(build, triggers, allowed):
    erosion, codes = erosion_and_codes(revolving(build, *triggers))
    assert erosion == approx(allowed)
    assert "no_loss_trigger" not in codes


def test_it_bears_at_least_its_expected_losses_and_is_warned_with_no_trigger(build):
    expected, _ = erosion_and_codes(revolving(build, LOSSES, erosion="expected"))
    assert 0.001 < expected < 0.03
    tight = LOSSES | {"above": "0.1%"}
    assert erosion_and_codes(revolving(build, tight)) == erosion_and_codes(revolving(build, tight, erosion="expected"))
    erosion, codes = erosion_and_codes(revolving(build))
    assert (erosion, "no_loss_trigger" in codes) == (approx(expected), True)
    assert "no_loss_trigger" not in erosion_and_codes(revolving(build, erosion="2%"))[1]


def test_a_note_that_matures_while_the_deal_revolves_is_refused(build):
    deal = revolving(build, LOSSES).change({"notes.A.legal_maturity": month(24)})
    with pytest.raises(InputError, match="leaves A no payment date after"):
        rate(deal, detail=False)
    assert rate(deal.change({"notes.A.rated": False}), detail=False).scope


def test_a_note_with_its_own_maturity_is_warned_if_it_is_paid_down_while_the_deal_revolves(build):
    deal = revolving(build, LOSSES).change({"notes.A.legal_maturity": month(120)})
    assert "repaid_while_revolving" not in erosion_and_codes(deal)[1]
    steps = [{"redeem": "A"}, {"reinvest": "pool"}, {"redeem": "Z"}, {"residual": "seller"}]
    assert "repaid_while_revolving" in erosion_and_codes(deal.change({"waterfall.principal": steps}))[1]


def test_a_note_that_its_own_maturity_leaves_unpaid_is_told_so(build):
    """Two years bring a fifth of these loans' scheduled principal, and A is nine tenths of them."""
    deal = build([loan(400_000, months=120, kind="FIXE")] * 250, **paying(A="90%", Z="10%"), scope=SCOPE)
    findings = rate(deal.change({"notes.A.legal_maturity": month(24)})).findings
    (message,) = [one.message for one in findings if one.message.startswith("Note A is not repaid")]
    assert message.endswith(f"because it matures on {month(24)}, before the loans have repaid it.")


def test_a_rating_that_leans_on_reversion_names_the_setting(build):
    """Loans at 3.5% revert after a year to the index of 3% plus 4%."""
    rows = [loan(400_000, 3.5, 120, "FRXX", RREL42="FLCF", RREL50="4%", RREL51=month(12))] * 250
    deal = build(rows, **paying(A="92%", B="6%", Z="2%"), rates={"index": "SONIA", "level": "3%"}, scope=SCOPE)

    def found(deal):
        return [one.message for one in rate(deal).findings if one.code == "scope_rising_yield"]

    (message,) = found(deal)
    assert "from 3.50% to 7.00%" in message
    assert "margin_compression" in message
    assert not found(deal.change({"margin_compression": {"by": "1%"}}))
    assert not found(deal.change({"notes.A.balance": "30%", "notes.Z.balance": "64%", "notes.Z.rated": False}))
