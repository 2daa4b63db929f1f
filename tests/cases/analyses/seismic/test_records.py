"""Earthquake records: each kind of file gives the same motion, and a bad one is refused."""

import pytest
from seismic_cases import AT2, BARE, COUNTS, GAL, KNET, LEVEE, SAMPLES, at2, knet, needs_samples

from peatfem.cases import CaseError, site_response
from peatfem.cases.analyses.seismic.records import read_record


def timed(header, separator=",", scale=1):
    return header + "".join(f"{i / 100:.2f}{separator}{a / scale:.8f}\n" for i, a in enumerate(GAL))


READABLE = {
    "K-NET": (KNET, {}),
    "new AT2": (AT2, {}),
    "old AT2": (at2("4000    0.0100    NPTS, DT"), {}),
    "gal": (timed("time_s,acceleration_gal\n"), {}),
    "g": (timed("# t (s)  acc (g)\n", " ", 980.665), {}),
    "decimal commas": (timed("t;a [m/s²]\n", ";", 100).replace(".", ","), {}),
    "full-width": (timed("gal\n").translate({c: c + 0xFEE0 for c in b"0123456789.-"}), {}),
    "quoted, time last": ("gal,s\n" + "".join(f'"{a}","{i / 100}"\n' for i, a in enumerate(GAL)), {}),
    "bare": (BARE, {"unit": "cm/s^2", "dt": 0.01}),
}
REFUSED = {
    "is cut off: it has": (KNET[:20000], {}),
    "cut off in its last number": (KNET[:-4], {}),
    "no readable line": (KNET[:200], {}),
    "vertical": (knet(COUNTS, "U-D"), {}),
    "of the 4000 samples": (AT2[: AT2.index("\n", 9000)], {}),
    "in its last number": (AT2[:-5], {}),
    "velocity": (at2("4000 0.01 NPTS, DT", "VELOCITY TIME SERIES IN UNITS OF CM/S"), {}),
    "limit of 200,000": (at2("4000000000 0.01 NPTS, DT"), {}),
    "more than the limit": ("1\n" * 200_001, {"unit": "gal", "dt": 0.01}),
    "does not say its unit": (timed("time,acc\n"), {}),
    "says that it is in g": (AT2, {"unit": "gal"}),
    "own step": (AT2, {"dt": 0.02}),
    "--dt": (BARE, {"unit": "gal"}),
    "in seconds": (BARE, {"unit": "gal", "dt": 100}),
    "uneven": (timed("gal\n") + "45,0\n", {}),
    "3 columns": (timed("gal\n", ",1,"), {}),
    'line 4002: "NaN"': (timed("gal\n") + "40,NaN\n", {}),
    "no earthquake": ("0\n" * 99, {"unit": "gal", "dt": 0.01}),
    "no line of numbers": ("", {}),
}


@pytest.mark.parametrize("name", READABLE)
def test_each_kind_of_record_gives_the_same_motion(name, tmp_path):
    text, options = READABLE[name]
    (tmp_path / "r").write_text(text, encoding="utf-8")
    record = read_record(tmp_path / "r", **options)
    assert (record.dt, record.notes) == (pytest.approx(0.01), ())
    assert record.gal == pytest.approx(GAL, abs=1e-3)


@pytest.mark.parametrize("words", REFUSED)
def test_a_bad_record_is_refused(words, tmp_path):
    text, options = REFUSED[words]
    (tmp_path / "r.txt").write_text(text, encoding="utf-8")
    with pytest.raises(CaseError, match=rf"r\.txt: .*{words}"):
        read_record(tmp_path / "r.txt", **options)


def test_a_faulty_first_sample_is_not_dropped_in_silence(tmp_path):
    (tmp_path / "r").write_text(timed("gal\n-0.01,NaN\n"))
    assert 'line 2, "-0.01,NaN"' in read_record(tmp_path / "r").notes[0]


@needs_samples
def test_the_public_records():
    result = site_response(LEVEE, SAMPLES / "AOM0170806140843.EW")
    assert (result.status, result.summary["input_pga_gal"]) == ("finished", pytest.approx(16.452, abs=1e-3))
    for name, size in {"NIS090.AT2": (4096, 0.01), "RSN763_LOMAP_GIL067.AT2": (7999, 0.005)}.items():
        record = read_record(SAMPLES / name)
        assert (len(record.gal), record.dt, record.notes) == (*size, ())
