from typing import get_args

import pytest

from evoka.simulate import Simulator, simulator_of
from evoka_classifier import Examiner, examiner_of
from evoka_classifier.methods import Plan, plan_of
from evoka_common.contracts.analyses import Measurements, contracts_of
from evoka_common.contracts.names import Analysis
from evoka_dsp import Processor, processor_of
from evoka_features import Measurer, measurer_of
from evoka_reports import Drawer, drawer_of

TABLES = {
    processor_of: Processor,
    measurer_of: Measurer,
    examiner_of: Examiner,
    plan_of: Plan,
    drawer_of: Drawer,
    simulator_of: Simulator,
}


@pytest.mark.parametrize("analysis", get_args(Analysis))
@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.__name__)
def test_each_table_gives_the_analysis_its_own_module_with_every_hook(table, analysis):
    module, protocol = table(analysis), TABLES[table]
    assert analysis.replace("-", "_") in module.__name__.split(".")
    hooks = [name for name in (*vars(protocol), *protocol.__annotations__) if not name.startswith("_")]
    assert hooks
    assert [name for name in hooks if not hasattr(module, name)] == []


def test_a_result_can_hold_the_measurements_of_each_analysis():
    assert [contracts_of(analysis).measurements for analysis in get_args(Analysis)] == [
        *get_args(Measurements)
    ]
