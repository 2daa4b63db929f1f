"""A case to its results folder: an analysis, joined to what watches it and to what is written."""
