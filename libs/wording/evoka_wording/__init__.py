"""The words that Evoka shows to people."""
