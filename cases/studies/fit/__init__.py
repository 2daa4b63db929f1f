"""Back-analysis: from the readings of a settlement plate to fitted parameters and a forecast."""
