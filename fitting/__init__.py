"""Fits the built-in models again from the test data. `make fit` runs it; it is not part of the wheel.

Each module named `fit_NAME` has a function `fit(data: Path) -> list[StoredModel]`, where `data` is the folder
of test data. It must give the same models every time.
"""
