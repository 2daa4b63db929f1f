"""A study on two workers against one."""

import sys
import tempfile
from pathlib import Path

from .. import examples
from .timing import time_process

NAME = "study-workers"
WATER_CONTENTS = [590, 594, 598, 602, 606, 610]  # close together, so that the members take equally long


def study_seconds(workers: int) -> float:
    """The whole `peatfem study` process, on six members of the embankment example, with no report."""
    with tempfile.TemporaryDirectory() as name:
        study = Path(name, "study.toml")
        road = examples.path("embankment").read_text(encoding="utf-8")
        Path(name, "road.toml").write_text(
            road.replace("[output]", "[analysis]\nsecond_opinion = false\n[output]\nreport = false"),
            encoding="utf-8",
        )
        study.write_text(f'format = 1\ncase = "road.toml"\n[grid]\n"layers.peat.wn" = {WATER_CONTENTS}\n')
        options = ["-o", str(Path(name, "results")), "--workers", str(workers)]
        return time_process([sys.executable, "-m", "peatfem.cases.cli", "study", study, *options], {}).seconds
