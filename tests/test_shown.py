import pandas as pd
from lxml import html

from rmbs_lib.shown import Shown


class Notes(Shown):
    def _blocks(self):
        table = pd.DataFrame({"Rating": ["AAA", "B"], "Balance": ["1,000", "5"]}, pd.Index(["<A>", "B"], name="Note"))
        return ["A <b>deal</b>.", table]


def test_in_a_terminal_words_are_aligned_left_and_figures_right():
    assert repr(Notes()) == "A <b>deal</b>.\n\nNote  Rating  Balance\n<A>   AAA       1,000\nB     B             5"


def test_in_a_notebook_names_stay_text():
    page = html.fromstring(Notes()._repr_html_())
    assert page.xpath("//p/text()") == ["A <b>deal</b>."]
    assert page.xpath("//tbody/tr[1]/td/text()") == ["<A>", "AAA", "1,000"]
