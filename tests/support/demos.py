"""An analysis's demo, put through the API."""

from evoka.simulate import simulator_of


def demo_study(hospital, analysis, **fields):
    path, options = simulator_of(analysis).write_demo(hospital.folder)[0]
    (study,) = hospital.analysed(path, **options.model_dump(exclude_none=True), **fields)
    assert (study["analysis"], study["status"]) == (analysis, "done")
    return study
