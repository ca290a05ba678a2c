"""Finds studies by the beginnings of words, whatever their case and accents."""

import re
import unicodedata

from sqlalchemy import ColumnElement, delete, select
from sqlalchemy.ext.asyncio import AsyncSession

from evoka_common.contracts.result import StudyResult
from evoka_common.store.tables.studies import StudyRow
from evoka_common.store.tables.words import WordRow

LONGEST_WORD = 48
MOST_WORDS = 48
MOST_TERMS = 6
# With more matches than this, reading the newest studies fills a page sooner than sorting the matches.
FEW = 1000
LAST_CHARACTER = "\U0010ffff"
# A word is also found from after a sign, from where its digits begin, and from after their zeros.
BEGINNINGS = re.compile(r"^|(?<=[\W_])[^\W_]|(?<!\d)\d")
AFTER_ZEROS = re.compile(r"(?<!\d)0+(?=[1-9])")


def _plain_words(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text.casefold())
    kept = (
        each for each in letters if each.isspace() or (each.isprintable() and not unicodedata.combining(each))
    )
    return "".join(kept).replace(",", " ").split()


async def index_words(session: AsyncSession, row: StudyRow, result: StudyResult) -> None:
    """Keep the words of a study that is in the session up to date. It writes only if they have changed."""
    texts = [
        result.patient.id,
        result.order_id,
        result.patient.name,
        *(f.name for f in result.source.files[:1]),
    ]
    found = [
        word[start : start + LONGEST_WORD]
        for word in _plain_words(" ".join(filter(None, texts)))
        for start in (
            *(match.start() for match in BEGINNINGS.finditer(word)),
            *(match.end() for match in AFTER_ZEROS.finditer(word)),
        )
    ]
    words = list(dict.fromkeys(found))[:MOST_WORDS]
    earlier, row.search_text = row.search_text, "".join(f" {word}" for word in words)
    if earlier == row.search_text:
        return
    if earlier:
        await session.execute(delete(WordRow).where(WordRow.study_id == row.id))
    session.add_all(WordRow(study_id=row.id, word=word, site_id=row.site_id) for word in words)


async def matching(
    session: AsyncSession, site_id: str, typed: str
) -> tuple[list[str] | None, list[ColumnElement[bool]]]:
    """Return the few studies that could match, or None if many could, and the tests that a match passes."""
    terms = [word[:LONGEST_WORD] for word in _plain_words(typed)]
    tests: list[ColumnElement[bool]] = [
        StudyRow.search_text.contains(f" {term}", autoescape=True) for term in terms
    ]
    for term in sorted(terms, key=len, reverse=True)[:MOST_TERMS]:
        begun = select(WordRow.study_id).where(
            WordRow.site_id == site_id, WordRow.word >= term, WordRow.word < term + LAST_CHARACTER
        )
        ids = list(await session.scalars(begun.order_by(WordRow.word).limit(FEW + 1)))
        if len(ids) <= FEW:
            return ids, tests
    return None, tests
