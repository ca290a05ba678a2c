"""How fast the browser turns the pages of an hour's EEG: 19 channels at 256 Hz, in the double banana."""

import tempfile
from pathlib import Path

import numpy as np

from evoka.simulate.edf import write_edf
from evoka.simulate.eeg_waves import simulate_head
from tests.support.browser import chromium, sign_in, tab
from tests.support.installation import embedded, studies_of

RATE_HZ = 256
TURNS = 100
# From the key to the frame after the one that shows the new page, at four keys a second.
TIME_KEYS = """async (keys) => {
  const [place, paper] = [".viewer output", ".paper"].map((name) => document.querySelector(name));
  const times = [];
  for (const key of keys) {
    await new Promise((resolve) => setTimeout(resolve, 250));
    const start = performance.now();
    await new Promise((resolve) => {
      new MutationObserver((_, watch) => (watch.disconnect(), resolve())).observe(place, { childList: true });
      if (typeof key === "string") paper.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
      else {
        const strip = document.querySelector(".overview");
        const { left, width } = strip.getBoundingClientRect();
        strip.dispatchEvent(new PointerEvent("pointermove", { buttons: 1, clientX: left + key * width }));
      }
    });
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    times.push(performance.now() - start);
  }
  return times;
}"""


def main():
    with tempfile.TemporaryDirectory() as folder, embedded(folder) as evoka:
        path = write_edf(Path(folder) / "hour.edf", simulate_head(3600, RATE_HZ), RATE_HZ)
        (study,) = studies_of(evoka.client(), path, age=30)
        password = evoka.evoka("users", "create", "reader", "--role", "clinician")
        with chromium() as browser, tab(browser, evoka.url) as page:
            sign_in(page, "reader", password, f"/#/studies/{study['id']}")
            page.get_by_label("Montage", exact=True).select_option("double-banana")
            page.get_by_text("of 1:00:00").wait_for()
            page.locator(".paper").scroll_into_view_if_needed()
            jumps = np.random.default_rng(0).permutation(np.linspace(0.3, 0.98, 20)).tolist()
            for name, keys in (("Next page", ["ArrowRight"] * TURNS), ("Jump to an unread place", jumps)):
                median, high = np.percentile(page.evaluate(TIME_KEYS, keys), [50, 95])
                print(f"{name}: median {median:.0f} ms, 95th percentile {high:.0f} ms, of {len(keys)}")


if __name__ == "__main__":
    main()
