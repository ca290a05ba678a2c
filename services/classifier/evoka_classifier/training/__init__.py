"""The one path by which every analysis's classifiers are trained and evaluated."""
