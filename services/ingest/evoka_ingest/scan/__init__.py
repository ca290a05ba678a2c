"""Digitises a recording on paper: straighten, scale, lift the ink off the grid, follow each channel."""
