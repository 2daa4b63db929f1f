"""The road that many tests vary."""

from pathlib import Path

PLAIN_ROAD = Path(__file__).with_suffix(".toml")
