"""Deal files as people type and save them."""

import datetime as dt

import pytest

from rmbs_lib.errors import InputError
from rmbs_lib.files.document import read_document
from rmbs_lib.schema.fields import AmountValue, parse_amount, parse_date, parse_number, parse_rate

TEXT = """\
name: "Prêts: 1"
country: NO
notes:
  - name: A
    balance: 85%
  - {name: B, balance: 1000}
"""
DATA = {
    "name": "Prêts: 1",
    "country": "NO",
    "notes": [{"name": "A", "balance": "85%"}, {"name": "B", "balance": "1000"}],
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "deal.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_document(tmp_path / "deal.yaml")

    return read


SAVED = {
    **{encoding: TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "windows": TEXT.replace("\n", "\r\n"),
    "old mac": TEXT.replace("\n", "\r"),
    "tabs": TEXT.replace("  ", "\t"),
    "tabs, then spaces": TEXT.replace("\n  ", "\n\t").replace("country: ", "country:\t"),
    "no-break spaces": TEXT.replace(" ", "\u00a0"),
    "curly quotes": TEXT.replace('"Prêts: 1"', "“Prêts: 1”").replace("name: B", "name: ‘B’"),
    "dashes": TEXT.replace("- ", "– "),
    "stray spaces": TEXT.replace("country:", "country  :  ").replace("\n", "  \n"),
    "separate accents": TEXT.replace("ê", "e\u0302"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_however_it_is_saved(name, read):
    document = read(SAVED[name])
    assert document.data == DATA
    assert document.where("notes", 0, "balance") == "deal.yaml:5: notes[0].balance"


def test_quotes_within_text_are_left_alone(read):
    assert read('a: "said: “yes”, then left"\nb: the “A” note\n').data == {
        "a": "said: “yes”, then left",
        "b": "the “A” note",
    }


def test_a_comma_within_a_number_in_braces(read):
    assert read("a: {balance: £1,000,000, coupon: 3,5 %}").data == {"a": {"balance": "£1,000,000", "coupon": "3,5 %"}}


@pytest.mark.parametrize(("items", "refused"), [("60,15,25", False), ("0,5%, 1,5%", True), ("100,000", True)])
def test_a_comma_between_digits_in_a_list(items, refused, read):
    assert bool(read(f"a: [{items}]").problems) == refused


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a:\n    b:\n\tc: 1\n", "how wide a tab is"),
        ("a: " + "[" * 60 + "]" * 60, "more than 50 levels"),
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 40)),
            "counting aliases",
        ),
        ("a: &a [*a]", "no complete &a"),
        ("#" * 5_000_001, "limit of 5 MB"),
    ],
    ids=["tabs", "depth", "aliases", "loop", "size"],
)
def test_refused_files(text, words, read):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("parse", "spellings", "value"),
    [
        (parse_rate, ["3.125%", "3,125 %", " 3.125\u00a0% ", "0.03125", "0,03125", 0.03125], 0.03125),
        (
            parse_amount,
            ["1000000", "1,000,000", "1.000.000", "1 000 000", "£1,000,000.00", "1_000_000", "1e6"],
            AmountValue(1e6),
        ),
        (parse_amount, ["100,000", "€100,000", "100.000,00"], AmountValue(1e5)),
        (parse_amount, ["1,5 %"], AmountValue(0.015, of_pool=True)),
        (parse_number, ["1.125", "1,1250", 1.125], 1.125),
        (parse_number, ["85,000", "85 000"], 85_000),
        (
            parse_date,
            [
                "2026-09-30",
                "30/09/2026",
                "9/30/2026",
                "30.09.2026",
                "30 September 2026",
                "20260930",
                dt.datetime(2026, 9, 30),
            ],
            dt.date(2026, 9, 30),
        ),
    ],
)
def test_values(parse, spellings, value):
    assert {parse(text) for text in spellings} == {value}


@pytest.mark.parametrize(
    ("parse", "text", "words"),
    [
        (parse_rate, "3,5", "Write 3,5% or 0.035"),
        (parse_rate, "£0.5", "not a rate"),
        (parse_amount, "100.000", "ambiguous. Write 100000"),
        (parse_amount, "1.5m", "not an amount"),
        (parse_number, "1,125", "ambiguous"),
        (parse_number, "100.000", "ambiguous"),
        (parse_date, "01/02/2026", "Write 2026-01-02 or 2026-02-01"),
        (parse_date, "2026-09", "names no day"),
        (parse_date, "46295", "not a date"),
    ],
)
def test_ambiguous_values_are_refused(parse, text, words):
    with pytest.raises(ValueError, match=words):
        parse(text)
