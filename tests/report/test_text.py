import io
import warnings

import numpy as np
import pandas as pd
import pytest
from lxml import html
from PIL import Image

from rmbs_lib.errors import Finding
from rmbs_lib.report import formats, style, text
from rmbs_lib.report.tables import table

AWKWARD = '<script>alert(1)</script> *a* $x^$ & "b"'


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (formats.percent(0.035), "3.50%"),
        (formats.percent(-0.1, 0), "−10%"),
        (formats.percent(0.1, 0, signed=True), "+10%"),
        (formats.percent(-1e-9), "0.00%"),
        (formats.percent(float("nan")), "–"),
        (formats.share(0.0001), "<0.1%"),
        (formats.share(0), "0.0%"),
        (formats.small_percent(0.015396958), "1.54%"),
        (formats.small_percent(0.00012345), "0.0123%"),
        (formats.small_percent(0.456), "45.6%"),
        (formats.small_percent(3e-8), "<0.0001%"),
        (formats.small_percent(-2e-16), "0%"),
        (formats.money(251_340_000, "GBP"), "GBP 251.3 million"),
        (formats.money(1234.4), "1,234"),
        (formats.words("original_ltv"), "Original LTV"),
        (formats.plain({"front": ["20%", "80%"]}), "front: 20%, 80%"),
    ],
)
def test_numbers_read_as_people_write_them(shown, expected):
    assert shown == expected


@pytest.mark.parametrize(
    "block",
    [
        text.say(AWKWARD),
        text.bullets([(text.strong(AWKWARD), ".")]),
        text.facts({AWKWARD: AWKWARD}),
        text.findings([Finding("warning", "x", AWKWARD)]),
        table(pd.DataFrame({AWKWARD: [AWKWARD]}, [AWKWARD]), str, index=AWKWARD, title=AWKWARD, note=AWKWARD),
    ],
)
def test_a_users_text_stays_text(block):
    tree = html.fromstring(block._repr_html_())
    assert not tree.xpath("//script")
    assert AWKWARD in tree.text_content()
    assert "mathjax_ignore" in tree.classes


def test_a_table_has_words_for_headers_and_numbers_on_the_right():
    frame = pd.DataFrame({"default_rate": [0.1, None], "rating": ["AAA", None], "wal": [1234.5, 2]}, [2020, 2021])
    shown = table(frame, {"default_rate": formats.percent, "rating": "Grade", "wal": formats.years}, index="Year")
    assert shown.text.splitlines() == [
        "Year | Default rate | Grade | WAL",
        "2020 | 10.00% | AAA | 1,234.5",
        "2021 | – | – | 2.0",
    ]
    first_row = html.fromstring(shown.html).xpath("//tbody/tr[1]/td")
    assert [cell.get("style") for cell in first_row] == [None, "text-align:left", None]


def test_a_figure_draws_any_name_without_a_warning():
    chart, axes = style.figure(AWKWARD)
    axes.plot([0, 1], label=style.short("_$\\nonsense{$ 住宅"))
    axes.set_xticks([0], ["$a_$"])
    style.legend(axes)
    with warnings.catch_warnings(action="error"):
        image = Image.open(io.BytesIO(chart.png())).convert("RGB")
    assert image.getpixel((0, 0)) == (255, 255, 255)
    assert len(chart.legends[0].texts) == 1


def test_axes_carry_their_units():
    _, axes = style.figure("")
    axes.plot([1e-6, 0.1], [0, 3e8])
    axes.set_xscale("log")
    style.percent_axis(axes.xaxis, "Loss")
    style.money_axis(axes.yaxis, "Balance", "EUR")
    assert axes.xaxis.get_major_formatter()(1e-5) == "0.001%"
    assert (axes.get_ylabel(), axes.yaxis.get_major_formatter()(2.5e8)) == ("Balance (EUR million)", "250")
    assert len(np.unique(style.PALETTE)) == 12
