import pkgutil

import pytest

from evoka_ingest import formats
from evoka_ingest.intake.format_table import FALLBACK, FORMATS


def test_the_table_lists_every_format_once_and_the_fallback_last():
    present = [each.name for each in pkgutil.iter_modules(formats.__path__, f"{formats.__name__}.")]
    assert sorted(each.__name__ for each in FORMATS) == sorted(present)
    assert FORMATS[-1] is FALLBACK


@pytest.mark.parametrize("module", FORMATS, ids=lambda module: module.__name__)
def test_a_format_has_both_hooks(module):
    assert callable(module.recognises) and callable(module.read)
