"""Earthquake records: files of each kind to an acceleration history."""
