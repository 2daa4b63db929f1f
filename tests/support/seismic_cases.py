"""The ground and the records that the tests of site response share."""

from pathlib import Path

import numpy as np
import pytest

from peatfem.cases import Case, examples
from peatfem.cases.inputs.strong_motion.record import synthetic

SAMPLES = Path(__file__).parents[3] / "shared" / "data" / "site-response"
needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the public sample records are not at hand")
LEVEE = Case.load(examples.path("seismic")).replace({"output.report": False})
GROUND = LEVEE.replace({"stages": None, "embankment": None, "output.times": None})
GAL = synthetic().gal


def knet(counts, direction="E-W"):
    peak = np.abs(counts - counts.mean()).max() * 2000 / 8388608
    head = [
        "Origin Time       2000/01/01 00:00:00",
        *["Lat.              43.0"] * 9,
        "Sampling Freq(Hz) 100Hz",
    ]
    head += ["Duration Time(s)  40", f"Dir.              {direction}", "Scale Factor      2000(gal)/8388608"]
    head += [f"Max. Acc. (gal)   {peak:.3f}", "Last Correction   2000/01/01 00:00:00", "Memo."]
    return "\n".join(head + ["".join(f"{n:8d} " for n in row) for row in counts.reshape(-1, 8)]) + "\n"


def at2(sizes, kind="ACCELERATION TIME SERIES IN UNITS OF G"):
    lines = ["".join(f"{g:15.6E}" for g in row) for row in GAL.reshape(-1, 5) / 980.665]
    return "\n".join(["PEER", "Somewhere", kind, sizes, *lines]) + "\n"


COUNTS = np.round(GAL * 8388608 / 2000).astype(int) - 8000
KNET, AT2, BARE = knet(COUNTS), at2("NPTS=   4000, DT=   .0100 SEC,"), "\n".join(map(str, GAL))
