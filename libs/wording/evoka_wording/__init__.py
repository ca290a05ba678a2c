"""The words that Evoka shows to people. A finding or warning is data, and gets its sentence here."""

from evoka_wording.catalogue import Front, Phrase, notice, phrase, say
from evoka_wording.fronts import in_terms_of, worded

__all__ = ["Front", "Phrase", "in_terms_of", "notice", "phrase", "say", "worded"]
