"""The pieces that messages are made of."""

from rmbs_lib.wording import capitalised, counted, listed, percentage, trimmed, uncapitalised


def test_a_count_agrees_with_its_noun():
    assert [counted(count, "loan") for count in (0, 1, 1200)] == ["0 loans", "1 loan", "1,200 loans"]


def test_a_list_reads_as_a_sentence():
    assert [listed(items) for items in ("", "A", "AB", "ABC")] == ["", "A", "A and B", "A, B and C"]


def test_a_percentage_hides_the_noise_of_binary_fractions():
    assert percentage(0.07) == "7%"  # 0.07 * 100 is 7.000000000000001
    assert percentage(-0.0025) == "-0.25%"


def test_trimming_keeps_the_zeros_of_a_whole_number_and_drops_the_sign_of_zero():
    assert [trimmed(value, 2) for value in (1500.0, 2.5, 2.499, -0.001)] == ["1500", "2.5", "2.5", "0"]


def test_only_the_first_letter_changes_case():
    assert capitalised("original LTV") == "Original LTV"
    assert uncapitalised("Original LTV") == "original LTV"
    assert capitalised("") == ""
