"""What goes into a frozen store: a short simulated recording per analysis, and a trained model."""

from evoka.simulate.edf import write_edf
from evoka.simulate.eeg_synchrony import simulate_synchrony
from evoka.simulate.eeg_waves import simulate_head
from evoka.simulate.erg import simulate_flash, write_table
from evoka.simulate.ssvep import simulate_ssvep
from tests.support.workload import small_erg

RATE_HZ = 128


def train_models(evoka, folder):
    rows = ["file,patient,label"]
    for number in range(16):
        label, b_uv = ("normal", 80) if number % 2 else ("abnormal", 50)
        write_table(folder / f"{number}.csv", [simulate_flash(b_uv=b_uv + number, noise_uv=1, seed=number)])
        rows.append(f"{number}.csv,simulated-{number},{label}")
    (folder / "labels.csv").write_text("\n".join(rows))
    evoka.evoka(
        "train", folder / "labels.csv", "--analysis", "erg", "--name", "simulated", "--protocol", "maximum"
    )
    evoka.evoka("models", "activate", "simulated")


def write_inputs(folder):
    def edf(name, channels, wanted):
        return write_edf(folder / name, {key: channels[key] for key in wanted}, RATE_HZ)

    six = ("F3", "F4", "C3", "C4", "O1", "O2")
    return [
        (small_erg(folder), {"protocol": "maximum", "patient_id": "simulated-1", "order_id": "order-1"}),
        (edf("ssvep.edf", simulate_ssvep(duration_s=8, rate_hz=RATE_HZ), six[4:]), {"stimulus_hz": 10}),
        (edf("waves.edf", simulate_head(10, RATE_HZ), six[4:]), {"age": 30}),
        (edf("rest.edf", simulate_synchrony(duration_s=30), six), {"analysis": "eeg-synchrony"}),
    ]
