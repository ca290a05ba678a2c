"""What a study's label says of health. Any other word is a class of the site's own."""

NORMAL_LABELS = ("normal", "healthy", "control")


def is_normal(label: str) -> bool:
    return label.strip().casefold() in NORMAL_LABELS


def label_key(label: str) -> str:
    """Return what two spellings of one label share."""
    return NORMAL_LABELS[0] if is_normal(label) else label.strip().casefold()
