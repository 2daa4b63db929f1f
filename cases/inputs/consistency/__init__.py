"""Refusals and warnings that involve more than one key."""
