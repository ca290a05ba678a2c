"""Borland Paradox tables (.DB) and their blob files (.MB), read with every offset checked."""
