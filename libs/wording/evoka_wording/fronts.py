"""Words a stored notice for the front end that shows it. Only the terminal is told of flags and commands."""

import re

from evoka_common.contracts.base import Notice
from evoka_common.contracts.options import Options
from evoka_common.contracts.result import StudyResult
from evoka_wording.catalogue import CatalogueError, Front, option_name, say

FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?![\w-]|\.\w)")


def in_terms_of(front: Front, given: Notice) -> str:
    """Return a notice's sentence. One with no entry in the catalogue is shown with its `message`."""
    if given.entry:
        try:
            return say({**given.values, "entry": given.entry}, front)
        except CatalogueError:
            # While the services are upgraded one by one, a newer one may write an entry that this one lacks.
            pass
    return given.message if front == "terminal" else without_flags(given.message, front)


def without_flags(message: str, front: Front) -> str:
    """Put words in place of the flags that an error, or a result of release 0.1.0, names."""

    def named(match: re.Match[str]) -> str:
        option = match[1].replace("-", "_")
        if option not in Options.model_fields:
            return match[0]
        name = option_name(option, front)
        opens_sentence = match.start() == 0 or message[: match.start()].endswith(". ")
        return name[:1].upper() + name[1:] if opens_sentence else name

    return FLAG.sub(named, message)


def worded(front: Front, study: StudyResult) -> StudyResult:
    """Return the study with each `message` as this front end shows it."""

    def shown(given: Notice) -> Notice:
        return given.model_copy(update={"message": in_terms_of(front, given)})

    assessment = study.assessment
    return study.changed(
        warnings=[shown(warning) for warning in study.warnings],
        error=study.error and shown(study.error),
        assessment=assessment
        and assessment.model_copy(update={"findings": list(map(shown, assessment.findings))}),
    )
