"""Earthquake records: each kind of file gives the same motion, and a bad one is refused."""

import pytest
from seismic_cases import AT2, BARE, COUNTS, GAL, KNET, LEVEE, SAMPLES, at2, knet, needs_samples

from peatfem.cases import CaseError, site_response
from peatfem.cases.inputs.strong_motion.files import read_record


def timed(header, separator=",", scale=1):
    return header + "".join(f"{i / 100:.2f}{separator}{a / scale:.8f}\n" for i, a in enumerate(GAL))


def knet_csv(**columns):
    """Each component stands on an offset, as in the network's files."""
    heading = ",".join(f"{name.replace('_', '-').removeprefix('n')}(gal)" for name in columns)
    head = "#K-NET CSV\n#Record\n#SamplingFrequency(Hz)\n#100\n#DurationTime(s)\n#40\n#Offset\n"
    head += f"#{heading}\n#{','.join(['-18.60'] * len(columns))}\n#Time,RelativeTime(s),{heading}\n"
    return head + "".join(
        f"2020/01/01 00:00:{i / 100:05.2f},{i / 100:.2f},"
        + ",".join(f"{share * a - 18.6:.4f}" for share in columns.values())
        + "\n"
        for i, a in enumerate(GAL)
    )


def esm(stream="HNE", kind="ACCELERATION", units="cm/s^2", scale=1):
    head = f"EVENT_NAME: A\nSAMPLING_INTERVAL_S: 0.010000\nNDATA: 4000\nSTREAM: {stream}\nUNITS: {units}\n"
    head += f"FULL_SCALE_G: \nPGA_CM/S^2: -50.0\nDATA_TYPE: {kind}\nUSER5: \n"
    return head + "\n".join(f"{a / scale:.6f}" for a in GAL)


def marked(component):
    return AT2.replace("Somewhere", f"Somewhere, 10/18/1989, Up Hill, {component}")


READABLE = {
    "ESM": (esm(), {}),
    "ESM in m/s2, with options that agree": (esm("HN2", units="m/s^2", scale=100), {"dt": 0.01}),
    "K-NET CSV with one component left": (knet_csv(E_W=1), {}),
    "AT2 with a bearing": (marked("090 (UP STATION)"), {}),
    "count and step": (timed(" 4000  0.01\n", " ", 980.665), {"unit": "g"}),
    "step and count": (timed("gal\n0.01,4000\n"), {}),
    "count and step over one column": ("4000 0.01\n" + BARE, {"unit": "gal"}),
    "count over step": ("4000\n0.01\n" + BARE, {"unit": "gal"}),
    "count alone": ("4000\n" + BARE, {"unit": "gal", "dt": 0.01}),
    "a title that lists all components": (timed("Vertical array\nNS: 50, EW: 40, UD: 9\nt,acc (gal)\n"), {}),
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
    "has 4000 of the 5000": (timed("gal\n5000 0.01\n"), {}),
    "states a step of 0.02": (timed("gal\n4000 0.02\n"), {}),
    "has 3999 of the 4000": (esm().rpartition("\n")[0], {}),
    "off in its last number": (esm()[:-2], {}),
    "holds acceleration response spectrum": (esm(kind="ACCELERATION RESPONSE SPECTRUM"), {}),
    "is in cm/s;": (esm(kind="", units="cm/s"), {}),
    "a line lacks one": (knet_csv(N_S=1, E_W=1)[:-12], {}),
    "of the 4000 samples": (AT2[: AT2.index("\n", 9000)], {}),
    "in its last number": (AT2[:-5], {}),
    "velocity": (at2("4000 0.01 NPTS, DT", "VELOCITY TIME SERIES IN UNITS OF CM/S"), {}),
    "limit of 200,000": (at2("4000000000 0.01 NPTS, DT"), {}),
    "more than the limit": ("1\n" * 200_001, {"unit": "gal", "dt": 0.01}),
    "does not state its unit": (timed("time,acc\n"), {}),
    "says that it is in g": (AT2, {"unit": "gal"}),
    "record's time step": (AT2, {"dt": 0.02}),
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


VERTICALS = {
    **{f"K-NET {mark}": knet(COUNTS, mark) for mark in ("U-D", "3", "6")},
    **{f"AT2 {mark}": marked(mark) for mark in ("UP", "DWN (CDMG STATION 1)", "V", "Vertical", "UD", "HNZ")},
    **{f"ESM {mark}": esm(mark) for mark in ("HNZ", "HGZ")},
    **{
        head: timed(head)
        for head in ("time(s) UD(gal)\n", "t,acc_z (gal)\n", "Component: UP\ngal\n", "時間,上下(gal)\n")
    },
    "K-NET CSV": knet_csv(U_D=1),
}


@pytest.mark.parametrize("name", VERTICALS)
def test_every_vertical_record_is_refused_alike(name, tmp_path):
    (tmp_path / "r").write_text(VERTICALS[name], encoding="utf-8")
    with pytest.raises(CaseError, match=r"is a vertical component \(.+\); give a horizontal one$"):
        read_record(tmp_path / "r")


def test_a_name_that_suggests_a_vertical_is_doubted(tmp_path):
    (tmp_path / "site-UD.txt").write_text(timed("gal\n"))
    assert "suggests a vertical" in str(read_record(tmp_path / "site-UD.txt").notes[0])


@pytest.mark.parametrize(
    "shares", [{"N_S": 1, "E_W": 2, "U_D": 3}, {"n1": 0.1, "n2": 0.2, "n3": 0.3, "n4": 1, "n5": 2, "n6": 3}]
)
def test_a_csv_gives_north_south_at_the_surface_and_says_so(shares, tmp_path):
    (tmp_path / "r").write_text(knet_csv(**shares))
    record = read_record(tmp_path / "r")
    assert (record.dt, record.gal) == (0.01, pytest.approx(GAL, abs=1e-3))
    assert "N-S component is used" in str(record.notes[0]) and "E-W 100.0 gal" in str(record.notes[0])


def test_a_first_sample_that_looks_like_count_and_step_is_kept(tmp_path):
    (tmp_path / "r").write_text(
        "gal\n20,0.01\n" + "".join(f"{20 + i / 100},{a}\n" for i, a in enumerate(GAL, 1))
    )
    assert read_record(tmp_path / "r").gal == pytest.approx([0.01, *GAL])


def test_a_faulty_first_sample_is_not_dropped_in_silence(tmp_path):
    (tmp_path / "r").write_text(timed("gal\n-0.01,NaN\n"))
    assert 'line 2, "-0.01,NaN"' in str(read_record(tmp_path / "r").notes[0])


@needs_samples
def test_the_public_records():
    result = site_response(LEVEE, SAMPLES / "AOM0170806140843.EW")
    assert (result.status, result.summary["input_pga_gal"]) == ("finished", pytest.approx(16.452, abs=1e-3))
    for name, size in {"NIS090.AT2": (4096, 0.01), "RSN763_LOMAP_GIL067.AT2": (7999, 0.005)}.items():
        record = read_record(SAMPLES / name)
        assert (len(record.gal), record.dt, record.notes) == (*size, ())
