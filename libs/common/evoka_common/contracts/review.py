"""What a clinician adds to a study."""

from datetime import datetime

from evoka_common.contracts.base import Contract


class MarkerCorrection(Contract):
    locator: str
    marker: str
    """`a`, `b`, `N35`, `P50` or `N95`."""
    time_ms: float


class Review(Contract):
    markers: list[MarkerCorrection] = []
    label: str | None = None
    conclusion: str | None = None
    signed_by: str | None = None
    signed_at: datetime | None = None
    amends: bool = False
    """An earlier version of this study was signed."""

    def reopened(self) -> "Review":
        """Return the review of the next version, which nobody has signed yet."""
        amends = self.amends or self.signed_at is not None
        return self.model_copy(update={"signed_by": None, "signed_at": None, "amends": amends})
