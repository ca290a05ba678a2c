"""What at least two services need: contracts, storage, messaging and the worker loop."""

from evoka_common.moved import keep_old_names

__version__ = "0.1.0"

keep_old_names()
