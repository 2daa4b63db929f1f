"""Back-analysis of several instruments. Expected values are those that made the synthetic readings."""

import csv
import json
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

from peatfem.cases import Case, CaseError, back_analyse, by_hand, run
from peatfem.cases.cli import main
from peatfem.cases.outputs.results.folder import write_case
from peatfem.cases.studies.fit import misfit
from peatfem.cases.studies.fit.parameters import chosen

CC, K, LAMBDA = "layers.peat.Cc", "layers.peat.k", "layers.peat.lambda"
TRUTH = {CC: 4.5, K: 3e-8}
BOTH = dict.fromkeys(TRUTH)
DAYS = np.arange(10.0, 301, 10)
PEAT = {"name": "peat", "soil": "peat", "thickness": 4, "wn": 600, "pc": 20, "k": 1e-7}
COLUMN = Case(
    format=2,
    ground={"surcharge": 5},
    layers=[PEAT],
    loads=[{"name": "wide"}],
    stages=[{"name": "load", "days": 30, "loads": {"wide": 60}}, {"name": "wait", "days": 270}],
    probes=[{"name": "=<b>mid", "x": 0, "depth": 2}],
    mesh={"size": 1},
    output={"report": False},
)
DEPTHS = (0.5, 1.5, 2.5)
SECTION = Case(
    format=2,
    ground={"surcharge": 5, "x": [0, 20]},
    layers=[PEAT | {"thickness": 3, "k": 1e-6}],
    embankment={"crest_width": 6, "slope": 2, "unit_weight": 18},
    stages=[{"name": "fill", "days": 40, "fill": 1.5}, {"name": "wait", "days": 60}],
    probes=[{"name": f"{depth}", "x": 5, "depth": depth} for depth in DEPTHS],
    inclinometers=[{"name": "I1", "x": 5}],
    mesh={"size": 3},
    analysis={"second_opinion": False},
)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(line, monkeypatch):
    monkeypatch.setattr(sys, "argv", shlex.split(line))
    with pytest.raises(SystemExit) as stop:
        main()
    return stop.value.code


def values(result):
    return {key: figures["value"] for key, figures in result.summary["parameters"].items()}


def noise(size, seed, count=None):
    return np.random.default_rng(seed).normal(0, size, count or len(DAYS))


def plate(settlement, days=DAYS, **more):
    return {"kind": "plate", "probe": "centre", "readings": {"day": days, "settlement_m": settlement}} | more


def by_terzaghi(days=DAYS):
    return by_hand(COLUMN.replace(TRUTH), "terzaghi", days).settlement


@pytest.mark.slow
def test_a_plate_an_extensometer_and_a_piezometer_recover_a_column():
    history, mid = run(COLUMN.replace(TRUTH | {"output.times": DAYS})).history, "=<b>mid"

    def read(column):
        return np.interp(DAYS, history["time_d"], history[column])

    late = read(f"{mid}.settlement_m") - read(f"{mid}.settlement_m")[2]
    pressure = read(f"{mid}.excess_kPa") + noise(1, 1)
    instruments = [
        {"kind": "piezometer", "probe": mid, "readings": {"day": DAYS, "excess (kPa)": pressure}},
        plate(read("centre.settlement_m") + noise(0.01, 2)),
        {"kind": "extensometer", "probe": mid, "readings": {"day": DAYS[2:], "settlement (mm)": 1000 * late[2:]}},
    ]  # fmt: skip
    result = back_analyse(
        COLUMN.replace({"output.report": True}), folder="out", instruments=instruments, vary=BOTH
    )
    assert values(result) == pytest.approx(TRUTH, rel=0.05)
    assert "soil_models" not in result.summary
    found = result.summary["instruments"]
    assert list(found) == ["plate at centre", f"piezometer at {mid}", f"extensometer at {mid}"]
    assert [each["scatter"] for each in found.values()][:2] == pytest.approx([0.01, 1], rel=0.35)
    with Path("out/instruments.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["unit"] == "kPa" and row["reading"]]
    assert [float(row["fit"]) for row in rows] == pytest.approx(read(f"{mid}.excess_kPa"), abs=1)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "piezometer at =&lt;b&gt;mid" in page and "<b>mid" not in page


@pytest.mark.parametrize("given", [False, True])
def test_a_rough_instrument_does_not_spoil_a_good_one(given):
    """Equal weights would leave Cc about 10 % too high."""
    good = plate(by_terzaghi() + noise(0.003, 1), scatter=0.003 if given else None)
    rough = plate(1.2 * by_terzaghi() + noise(0.1, 2), scatter=0.3 if given else None)
    result = back_analyse(COLUMN, instruments=[rough, good], method="terzaghi", vary=BOTH)
    assert values(result) == pytest.approx(TRUTH, rel=0.03)
    figures = result.summary["instruments"]["plate at centre (2)"]
    assert figures["scatter"] == pytest.approx(0.003, rel=0 if given else 0.35)


def test_the_forecast_starts_from_the_last_readings_and_its_band_widens():
    """The early readings are up to 0.15 m out, as under a lift that came early."""
    readings = plate(by_terzaghi() + 0.15 * np.clip(1 - DAYS / 150, 0, 1))["readings"]
    result = back_analyse(COLUMN, readings, method="terzaghi", vary={CC: None}, until=200)
    assert abs(result.residuals["fit_error_m"][DAYS == 200][0]) < 0.005
    width = (result.forecast["high_m"] - result.forecast["low_m"])[result.forecast["time_d"] >= 200]
    assert (np.diff(width) > 0).all()


def test_a_dataframe_with_dates_and_gaps():
    pandas = pytest.importorskip("pandas")
    dates = pandas.Timestamp("2024-04-01") + pandas.to_timedelta(DAYS, "D")
    frame = pandas.DataFrame(
        {"date": dates, "settlement (mm)": np.where(DAYS == 50, np.nan, 1000 * by_terzaghi())}
    )
    for each in (frame, frame.set_index("date")):
        result = back_analyse(COLUMN, each, method="terzaghi", vary=BOTH, start="2024-04-01")
        assert result.residuals["time_d"].tolist() == DAYS[DAYS != 50].tolist()
        assert values(result) == pytest.approx(TRUTH, rel=0.01)


def test_a_long_record_is_thinned_and_says_so(monkeypatch):
    monkeypatch.setattr(misfit, "MOST_READINGS", 10)
    result = back_analyse(COLUMN, plate(by_terzaghi())["readings"], method="terzaghi", vary=BOTH)
    assert any("uses 10 of them" in text for text in result.warnings)
    assert values(result) == pytest.approx(TRUTH, rel=0.01)


DUTCH = {"thickness": 4, "unit_weight": 11, "cv": 1e-7}


@pytest.mark.parametrize(
    ("layer", "method", "keys"),
    [
        (PEAT, "fe", "Cc k alpha pc"),
        (PEAT, "terzaghi", "Cc k alpha pc tc"),
        ({"soil": "peat", "thickness": 4, "wn": 600}, "fe", "Cc k alpha pop"),
        ({"soil": "clay", "thickness": 4, "pi": 50, "lambda": 0.3}, "fe", "lambda k alpha ocr"),
        (
            DUTCH | {"soil": "bjerrum", "CR": 0.4, "RR": 0.18, "Ca": 0.03, "pop": 0},
            "terzaghi",
            "CR cv Ca pop",
        ),
        (DUTCH | {"soil": "abc", "a": 0.08, "b": 0.22, "c": 0.02, "ocr": 1.5}, "fe", "b cv c ocr"),
    ],
)
def test_the_default_keys_include_the_layers_own_preconsolidation(layer, method, keys):
    parameters, _ = chosen(COLUMN.replace({"layers.peat": layer}), {}, method, 10, 300)
    assert [each.key for each in parameters] == [f"layers.peat.{key}" for key in keys.split()]


@pytest.mark.parametrize(
    ("case", "options", "remedy"),
    [
        (COLUMN, "--instrument kind=piezo,probe=centre,readings=a.csv", "piezometer"),
        (COLUMN, "--instrument kind=plate,readings=a.csv", "probe is missing"),
        (COLUMN, "--instrument a.csv", "kind=stake,probe=toe"),
        (COLUMN, "--instrument kind=plate,probe=centre,readings=a.csv,scater=1", '"scatter"'),
        (COLUMN, "--instrument kind=plate,probe=centre,readings=a.csv,scatter=5mm", "above 0, in m"),
        (COLUMN, "--instrument kind=plate,probe=centre,readings=a.csv,columns=day,settlement", "unit=mm"),
        (COLUMN, "--instrument kind=piezometer,probe=centre,readings=a.csv", "no column for excess"),
        (COLUMN, "--instrument kind=piezometer,probe=centre,readings=a.csv,installed=3", "remove installed"),
        (COLUMN, "--instrument kind=stake,probe=centre,readings=a.csv", "cannot move sideways"),
        (SECTION, "--instrument kind=stake,probe=toe,readings=a.csv --method terzaghi", "use --method fe"),
        (SECTION, "--instrument kind=inclinometer,probe=I2,readings=a.csv", "no such inclinometer"),
        (SECTION, "--instrument kind=inclinometer,probe=I1,readings=b.csv", "to the base at 3 m"),
        (SECTION, "--instrument kind=stake,probe=toe,readings=b.csv", "each instrument needs 3"),
    ],
)
def test_a_faulty_instrument_is_refused_with_its_remedy(case, options, remedy, monkeypatch, capsys):
    write_case(Path(), case)
    Path("a.csv").write_text("day,settlement_m\n" + "".join(f"{day},0.{day}\n" for day in range(1, 9)))
    Path("b.csv").write_text("day,depth_m,lateral_mm\n10,4,20\n")
    assert command(f"peatfem fit case.toml a.csv {options}", monkeypatch) == 2
    assert remedy in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({}, "no readings of settlement"),
        ({"readings": [1, 2]}, "arrays by header"),
        ({"readings": {"day": [1, 2], "settlement_m": [1]}}, "all of one length"),
        ({"instruments": [plate(DAYS / 1000)], "unit": "mm"}, "give it in each instrument"),
    ],
)
def test_faulty_arguments_are_refused(options, remedy):
    with pytest.raises(CaseError, match=remedy):
        back_analyse(COLUMN, **options)


def section_readings(model, lateral_noise):
    """The case, and files of a plate, a stake and an inclinometer, from a run with probes down the tube."""
    days = DAYS[:10]
    write_case(Path(), SECTION)
    truth = Case.load("case.toml").replace({LAMBDA: 2.0, "analysis.model": model, "output.times": days})
    history = run(truth).history

    def read(column, size, seed):
        return np.interp(days, history["time_d"], history[column]) + noise(size, seed, len(days))

    def save(name, header, rows):
        np.savetxt(name, rows, "%.4f", ",", header=header, comments="")

    save("plate.csv", "day,settlement_m", np.c_[days, read("centre.settlement_m", 0.003, 0)])
    save("toe.csv", "day,lateral_m", np.c_[days, read("toe.ux_m", lateral_noise, 1)])
    tube = [np.c_[days, 0 * days + z, read(f"{z}.ux_m", lateral_noise, 2 + i)] for i, z in enumerate(DEPTHS)]
    save("i1.csv", "day,depth_m,lateral_m", np.vstack(tube))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "lateral_noise", "better", "words"),
    [
        ("soft-soil-creep", 0.001, "soft-soil-creep", "Soft Soil Creep follows the lateral readings better"),
        ("sekiguchi-ohta", 0.001, "sekiguchi-ohta", "Sekiguchi–Ohta follows the lateral readings better"),
        ("sekiguchi-ohta", 0.2, None, "cannot tell the soil models apart"),
    ],
)
def test_lateral_readings_name_the_model_that_made_them(
    truth, lateral_noise, better, words, monkeypatch, capsys
):
    section_readings(truth, lateral_noise)
    others = "--instrument kind=stake,probe=toe,readings=toe.csv"
    others += " --instrument kind=inclinometer,probe=I1,readings=i1.csv"
    assert command(f"peatfem fit case.toml plate.csv {others} --vary {LAMBDA} --until 80", monkeypatch) == 0
    summary = json.loads(Path("case-fit/summary.json").read_text(encoding="utf-8"))
    assert summary["soil_models"]["better"] == better
    assert summary["parameters"][LAMBDA]["value"] == pytest.approx(2.0, rel=0.05)
    assert Case.load("case-fit/case.toml").analysis.model == truth
    assert words in capsys.readouterr().out
    assert re.search(words, Path("case-fit/report.html").read_text(encoding="utf-8"))
