import io

import pytest

import evoka
import evoka_classifier
import evoka_dsp
import evoka_features
import evoka_reports
from evoka.simulate import eeg_synchrony, ssvep
from evoka_common.packing import pack, unpack
from evoka_ingest import read_paths
from tests.support.stages import pdf_text, study_of


def stored(value):
    file = io.BytesIO()
    pack(value, file)
    return unpack(type(value), file)


@pytest.mark.parametrize(("simulator", "words"), [(ssvep, "at 8.07 Hz"), (eeg_synchrony, "at 16 electrodes")])
def test_the_demo_gives_one_result_in_memory_and_through_the_store(simulator, words, tmp_path):
    [(path, options)] = simulator.write_demo(tmp_path)
    given = options.model_dump(exclude_none=True)
    [direct], [recording] = evoka.analyze(path, **given), map(stored, read_paths([path], options))
    study = study_of(recording, **given)
    signals = stored(evoka_dsp.process(study, recording, []))
    features = stored(evoka_features.measure(study, recording, signals, []))
    study = study.changed(assessment=evoka_classifier.assess(study, features, []))
    assert (features.measurements, study.assessment) == (direct.measurements, direct.assessment)
    assert words in pdf_text(evoka_reports.render(study, recording, signals, features, []).pdf)
