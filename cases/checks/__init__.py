"""Known answers and timings."""
