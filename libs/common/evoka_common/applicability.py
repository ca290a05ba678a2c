"""Whether a range or a model applies to a recording. For its ages, see `evoka_common.ages`."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple, get_args

from evoka_common.contracts.stages import Scope

Aspect = Literal[
    "protocol", "frequency", "species", "device", "flash", "adaptation", "electrode", "time-origin"
]
ASPECTS: tuple[Aspect, ...] = get_args(Aspect)
"""In the order in which they are compared."""
ElectrodeKind = Literal["skin", "contact-lens", "fibre", "foil", "loop", "cotton-wick", "sensor-strip"]

HUMAN = ("human", "homo sapiens", "человек", "людина")
# ISCEV allows a stimulus to be 10% off its nominal strength, and an ERG's flicker is held to the same.
STIMULUS_TOLERANCE = 0.1
# The SSVEP's period search allows this much.
FREQUENCY_TOLERANCE = 0.03
# A text names a kind only as a whole: "contact lens with skin reference" is no skin electrode.
ELECTRODE_NAMES: dict[ElectrodeKind, tuple[str, ...]] = {
    "skin": ("skin", "eyelid", "lower eyelid", "кожный", "накожный", "шкірний", "нашкірний"),
    "contact-lens": (
        "contact lens",
        "lens",
        "corneal lens",
        "burian allen",
        "jet",
        "erg jet",
        "линза",
        "лінза",
    ),
    "fibre": ("fibre", "fiber", "thread", "dtl", "dtl plus", "dtl fibre", "dtl fiber", "dtl thread"),
    "foil": ("foil", "gold foil"),
    "loop": ("loop", "wire loop", "hk loop"),
    "cotton-wick": ("wick", "cotton wick"),
    "sensor-strip": ("sensor strip", "sensor strips"),
}
KIND_BY_NAME = {name: kind for kind, names in ELECTRODE_NAMES.items() for name in names}


class Mismatch(NamedTuple):
    aspect: Aspect
    made_for: str | float | None
    given: str | float | None

    @property
    def for_want_of_information(self) -> bool:
        """Whether the recording might fit after all, if its file said more."""
        return self.given is None or (self.aspect, self.given) == ("time-origin", "trace-start")


def mismatch(made_for: Scope, given: Scope) -> Mismatch | None:
    """Return the first reason why what was made for one scope does not apply to another, or None if it does.

    An electrode, flash or adaptation that a recording does not state is taken to be its device's usual one.
    """
    return next(_mismatches(made_for, given), None)


def species_of(stated: str | None) -> str:
    """A file that names no species is of a person."""
    return "human" if stated is None or stated.casefold() in HUMAN else stated.casefold()


def electrode_of(stated: str | None) -> str | None:
    """Return an electrode's kind. Any other text stands for itself, and matches only itself."""
    words = re.findall(r"[^\W_]+", (stated or "").casefold())
    name = " ".join(word for word in words if word not in ("electrode", "electrodes", "электрод", "електрод"))
    return KIND_BY_NAME.get(name, name) or None


def same_frequency(one_hz: float | None, other_hz: float | None) -> bool:
    return _near(one_hz, other_hz, FREQUENCY_TOLERANCE)


def _mismatches(made_for: Scope, given: Scope) -> Iterator[Mismatch]:
    if made_for.protocol != given.protocol:
        yield Mismatch("protocol", made_for.protocol, given.protocol)
    # Only an ERG has an origin of time.
    tolerance = STIMULUS_TOLERANCE if given.time_origin else FREQUENCY_TOLERANCE
    if not _near(made_for.stimulus_hz, given.stimulus_hz, tolerance):
        yield Mismatch("frequency", made_for.stimulus_hz, given.stimulus_hz)
    if species_of(made_for.species) != species_of(given.species):
        yield Mismatch("species", species_of(made_for.species), species_of(given.species))
    if made_for.device != given.device:
        yield Mismatch("device", made_for.device, given.device)
    if (given.flash_cd_s_m2, given.flash_td_s) != (None, None) and not (
        _near(made_for.flash_cd_s_m2, given.flash_cd_s_m2, STIMULUS_TOLERANCE)
        and _near(made_for.flash_td_s, given.flash_td_s, STIMULUS_TOLERANCE)
    ):
        yield Mismatch("flash", _strength(made_for), _strength(given))
    if given.adaptation and made_for.adaptation and given.adaptation != made_for.adaptation:
        yield Mismatch("adaptation", made_for.adaptation, given.adaptation)
    if (electrode := electrode_of(given.electrode)) and electrode != electrode_of(made_for.electrode):
        yield Mismatch("electrode", electrode_of(made_for.electrode), electrode)
    if made_for.time_origin and made_for.time_origin != given.time_origin:
        yield Mismatch("time-origin", made_for.time_origin, given.time_origin)


def _near(nominal: float | None, given: float | None, tolerance: float) -> bool:
    if nominal is None or given is None:
        return nominal == given
    return abs(given - nominal) <= tolerance * nominal


def _strength(scope: Scope) -> float | None:
    return scope.flash_td_s if scope.flash_cd_s_m2 is None else scope.flash_cd_s_m2
