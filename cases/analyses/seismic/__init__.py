"""Equivalent-linear response of a column of ground to an earthquake record."""
