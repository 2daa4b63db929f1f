"""Whole processes timed in turn with other programs. Never part of the tests."""
