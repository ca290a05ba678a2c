"""An analysis's demo, put through the API."""

from importlib import import_module


def demo_study(hospital, analysis, **fields):
    simulator = import_module(f"evoka.simulate.{analysis.replace('-', '_')}")
    path, options = simulator.write_demo(hospital.folder)[0]
    (study,) = hospital.analysed(path, **options.model_dump(exclude_none=True), **fields)
    assert (study["analysis"], study["status"]) == (analysis, "done")
    return study
