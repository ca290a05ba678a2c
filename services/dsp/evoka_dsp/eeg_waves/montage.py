"""Bipolar channels, worked out from the recorded ones. They are the same under any recorded reference."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from evoka_common.contracts.eeg_waves import Derivation
from evoka_common.contracts.recording import Channel
from evoka_common.scalp import OFF_SCALP, mirror, position

Terms = dict[int, int]
"""For each channel's place in the recording, the sign with which it is added."""

# The left half of the longitudinal bipolar montage (ACNS guideline 3). A chain skips a missing electrode.
CHAINS = (("Fp1", "F7", "T3", "T5", "O1"), ("Fp1", "F3", "C3", "P3", "O1"), ("Fz", "Cz", "Pz"))
# A wide field, such as the posterior rhythm's, nearly cancels between neighbours.
LONG_PAIRS = (("F7", "T5"), ("F7", "O1"), ("F3", "P3"), ("F3", "O1"))


def derive_montage(channels: Mapping[int, Channel]) -> list[Derivation]:
    """Return each bipolar channel that these channels, by their place in the recording, can give."""
    links = Links(channels)
    chains = [*CHAINS, *(tuple(map(mirror, chain)) for chain in CHAINS)]
    pairs = [pair for chain in chains for pair in pairwise(e for e in chain if e in links.electrodes)]
    pairs = [pair for pair in (*pairs, *LONG_PAIRS) if links.between(*pair)]
    pairs += _nearest_pairs([e for e in links.electrodes if not any(e in pair for pair in pairs)], links)
    both_sides = dict.fromkeys(each for a, b in pairs for each in ((a, b), (mirror(a), mirror(b))))
    return [
        Derivation(name=f"{a}-{b}", electrode=a, reference=b, terms=list(terms.items()))
        for a, b in both_sides
        if (terms := links.between(a, b))
    ]


def watched_by_detectors(derivations: Sequence[Derivation]) -> list[Derivation]:
    """Return the bipolar channels between neighbours, and the recorded ones that those leave unseen.

    Beside named electrodes, a channel without a name is more often an auxiliary input, and is left out.
    """
    long = {*LONG_PAIRS, *((mirror(a), mirror(b)) for a, b in LONG_PAIRS)}
    bipolar = [each for each in derivations if not each.recorded]
    chosen = [each for each in bipolar if (each.electrode, each.reference) not in long]
    for each in sorted(derivations, key=lambda each: each.recorded):
        seen = {end for pair in chosen for end in (pair.electrode, None if pair.recorded else pair.reference)}
        ends = {each.electrode} if each.recorded else {each.electrode, each.reference}
        if each.electrode and not ends <= seen:
            chosen.append(each)
    return chosen or list(derivations)


class Links:
    """Each recorded channel links its electrode with its reference."""

    def __init__(self, channels: Mapping[int, Channel]) -> None:
        self._steps: dict[str, list[tuple[str, int, int]]] = defaultdict(list)
        # Channels in different units cannot be subtracted.
        in_uv = {index: each for index, each in channels.items() if each.electrode and each.unit == "uV"}
        for index, channel in (in_uv or channels).items():
            if channel.electrode:
                self._steps[channel.electrode].append((channel.reference or "", index, 1))
                self._steps[channel.reference or ""].append((channel.electrode, index, -1))
        self.electrodes = sorted(name for name in self._steps if position(name) and name not in OFF_SCALP)

    def between(self, electrode: str, reference: str) -> Terms | None:
        """Return the fewest channels that add up to one electrode against the other."""
        reached: dict[str, Terms] = {electrode: {}}
        waiting = [electrode]
        for here in waiting:
            for there, index, sign in self._steps.get(here, ()):
                if there not in reached:
                    reached[there] = {**reached[here], index: sign}
                    waiting.append(there)
        return reached.get(reference)


def _nearest_pairs(electrodes: Sequence[str], links: Links) -> Iterator[tuple[str, str]]:
    """Pair each electrode with the nearest one on its own side of the head."""
    places = {name: at for name in links.electrodes if (at := position(name))}
    for electrode in electrodes:
        here = places[electrode]
        beside = [name for name, at in places.items() if at[0] * here[0] > 0 or at[0] == here[0] == 0]
        beside.sort(key=lambda name: math.dist(here, places[name]))
        if nearest := next((name for name in beside if links.between(electrode, name)), None):
            yield electrode, nearest
