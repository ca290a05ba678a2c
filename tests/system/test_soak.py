from typing import get_args

import pytest

from evoka_common.contracts.names import Analysis
from tests.support.soak import Soak


@pytest.mark.slow
def test_every_accepted_upload_ends_once_through_every_kind_of_fault(tmp_path):
    analyses = Soak(tmp_path, studies=40, calm_s=1, limit_s=330).run()
    assert analyses.total() >= 40
    assert set(analyses) == set(get_args(Analysis))
