import pytest

from evoka.simulate.edf import write_edf
from evoka.simulate.erg import write_table
from tests.support import sides
from tests.support.sides import LEFT_B_UV, O1_UV, O2_UV, RIGHT_B_UV


def observed(hospital, code):
    found = [entry["resource"] for entry in hospital.caller().json("/fhir/Observation", _count=200)["entry"]]
    return [each for each in found if each["code"]["coding"][0]["code"] == code]


def by_text(observations):
    return {each["code"]["text"]: each["valueQuantity"]["value"] for each in observations}


def test_an_observations_body_site_is_the_eye_that_gave_its_value(hospital):
    about = {"device": "Tomey EP-1000", "electrode": "skin"}
    hospital.analysed(write_table(hospital.folder / "erg.csv", sides.small_left_eye(), about), age=12)
    sizes = {
        (each["bodySite"]["coding"][0]["code"], each["bodySite"]["text"]): each["valueQuantity"]["value"]
        for each in observed(hospital, "erg.maximum.b_amplitude_uv")
    }
    assert sizes == pytest.approx(
        {("right", "right eye"): RIGHT_B_UV, ("left", "left eye"): LEFT_B_UV}, abs=1
    )


def test_a_channel_or_a_region_has_its_own_value(hospital):
    hospital.analysed(write_edf(hospital.folder / "a.edf", sides.small_right_flicker(), 256), stimulus_hz=12)
    sizes = by_text(observed(hospital, "ssvep.amplitude_uv"))
    assert sizes == pytest.approx({"amplitude (O1)": O1_UV, "amplitude (O2)": O2_UV}, abs=1.5)
    hospital.analysed(
        write_edf(hospital.folder / "b.edf", sides.left_in_synchrony(), 128), analysis="eeg-synchrony"
    )
    alpha = by_text(observed(hospital, "eeg-synchrony.alpha_correlation"))
    assert alpha["alpha correlation (left-central)"] > 0.5 > alpha["alpha correlation (right-central)"]
