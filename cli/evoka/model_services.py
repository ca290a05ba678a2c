"""Lends the API what it needs of the other services, which it may not import."""

from evoka_api.context import ModelServices, RangeServices
from evoka_classifier.checking import check
from evoka_classifier.site_ranges import make_ranges
from evoka_classifier.site_ranges.trials import try_on
from evoka_ingest.tables.ranges import read_ranges
from evoka_reports.card import draw_card

MODEL_SERVICES = ModelServices(check, draw_card, RangeServices(read_ranges, make_ranges, try_on))
