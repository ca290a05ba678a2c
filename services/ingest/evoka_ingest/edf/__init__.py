"""The European Data Format (Kemp 1992; Kemp and Olivan 2003) and BioSemi's 24-bit form of it."""
