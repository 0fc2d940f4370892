from functools import partial

import pytest

from tests.helpers import make_deal


@pytest.fixture
def build(tmp_path):
    """Makes the plain test deal with some keys replaced."""
    return partial(make_deal, tmp_path)
