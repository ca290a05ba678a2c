"""What at least two services need: contracts, storage, messaging and the worker loop."""

__version__ = "0.1.0"
