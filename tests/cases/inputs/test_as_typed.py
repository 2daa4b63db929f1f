"""What people type, and what Excel leaves: choices in any case, serial dates, and rows of totals."""

from datetime import datetime
from importlib.resources import files

import openpyxl
import pytest
from typer.testing import CliRunner

from peatfem.cases import Case, CaseError, site_response
from peatfem.cases.cli import app
from peatfem.cases.inputs.lab.survey import read_survey
from peatfem.cases.inputs.reading.headers import METRES, PERCENT, Field
from peatfem.cases.inputs.reading.table import read_table
from peatfem.cases.studies.fit.frames import table_of
from peatfem.cases.studies.fit.readings import read_instrument
from peatfem.cases.studies.parametric.plan import StudyPlan, checked

TEXT = (files("peatfem.cases") / "examples/embankment.toml").read_text(encoding="utf-8")
LEVEE = (files("peatfem.cases") / "examples/seismic.toml").read_text(encoding="utf-8")
FIELDS = {"depth": Field(("depth",), METRES), "wn": Field(("wn",), PERCENT)}


@pytest.fixture
def road(tmp_path):
    (tmp_path / "road.toml").write_text(TEXT, encoding="utf-8")
    return Case.load(tmp_path / "road.toml")


def saved(folder, text):
    (folder / "table.csv").write_text(text, encoding="utf-8")
    return folder / "table.csv"


def wide(word):
    return "".join(chr(ord(letter) + 0xFEE0) for letter in word.upper())


@pytest.mark.parametrize("typed", [str.upper, str.title, wide])
def test_choices_in_any_case_or_width(road, typed):
    words = {"ground.base": "impermeable", "layers.peat.soil": "peat", "layers.peat.creep": "flow-surface"}
    words |= {"analysis.model": "soft-soil-creep", "seismic.input": "within"}
    found = road.replace({key: typed(word) for key, word in words.items()})
    assert found.model_dump() == road.replace(words).model_dump()
    inputs = {"layers.PEAT.wn": {"distribution": typed("uniform")}}
    plan = checked(
        StudyPlan,
        {"method": typed("noto1990"), "sample": {"size": 2, "design": typed("sobol"), "inputs": inputs}},
    )
    assert (plan.method, plan.sample.design) == ("noto1990", "sobol")
    assert plan.sample.inputs["layers.PEAT.wn"].distribution == "uniform"


def test_names_and_unknown_words_stay_as_typed(road):
    assert road.replace({"layers.peat.name": wide("peat")}).layers[0].name == wide("peat")
    with pytest.raises(CaseError, match=r'"DRAINING": must be'):
        road.replace({"ground.base": "DRAINING"})


@pytest.mark.parametrize(
    "row",
    ["Total,3,1100", "ＴＯＴＡＬ：,,1100", "合　計,3,1100", "Average (BH1),1.5,550", "BH1平均,1.5,550", "BH1,Mean,550",
     ",Total water,1100", "Max.,2,600", "Grand total,3,=SUM(C2:C3)"],
)  # fmt: skip
def test_a_row_that_sums_up_is_left_out_with_a_note(tmp_path, row):
    table = read_table(saved(tmp_path, f"id,depth,wn\nA,1,600\n{row}\nB,2,500\n"), FIELDS, ["wn"])
    assert table.numbers("wn", "%") == [600, 500]
    assert "line 3" in str(table.notes[0]) and "left out" in str(table.notes[0])


@pytest.mark.parametrize(
    "rows", ["Total station,1,600,\nB,2,500,average\n", "peat average,1,600,\nclay average,2,500,\nEnd\n"]
)
def test_a_row_that_only_holds_such_a_word_is_kept(tmp_path, rows):
    table = read_table(saved(tmp_path, "id,depth,wn,quality\n" + rows), FIELDS, ["wn"])
    assert table.numbers("wn", "%") == [600, 500]


def test_the_commands_warn_of_a_total(tmp_path):
    lab = saved(tmp_path, "sample,depth (m),wn (%)\nA,1,600\nB,2,500\nTotal,3,1100\n")
    done = CliRunner().invoke(app, ["params", str(lab)])
    assert done.exit_code == 0 and "sums up" in done.output
    saved(tmp_path, "p (kPa),e\n0,10\n10,9.8\n20,9.3\n40,7.9\n80,6.4\n160,5\nAverage,8\n")
    (tmp_path / "a.toml").write_text(
        LEVEE.replace('soil = "peat"', 'soil = "peat"\noedometer = "table.csv"'), "utf-8"
    )
    done = CliRunner().invoke(app, ["check", str(tmp_path / "a.toml")])
    assert done.exit_code == 0 and "sums up" in done.output
    shaken = site_response(Case.load(tmp_path / "a.toml"), "synthetic")
    assert any("sums up" in warning for warning in shaken.warnings)


@pytest.mark.parametrize("kind", ["csv", "xlsx", "arrays"])
def test_readings_with_serial_dates_and_a_total(road, tmp_path, kind):
    rows = [["date", "settlement (mm)"], [45412, 0], [45422.5, 100], ["2024-05-20", 150], ["Total", 250]]
    source = saved(tmp_path, "".join(f"{date},{value}\n" for date, value in rows))
    if kind == "xlsx":
        book, source = openpyxl.Workbook(), tmp_path / "a.xlsx"
        for row in rows:
            book.active.append(row)
        book.save(source)
    elif kind == "arrays":
        source = {header: cells for header, *cells in zip(*rows, strict=True)}
    found = read_instrument(source, road)
    assert (found.start, found.days.tolist()) == (datetime(2024, 4, 30), [0, 10.5, 20])
    assert found.values == pytest.approx([0, 0.1, 0.15])
    assert '"Total", sums up' in str(found.notes[0]) and "is 2024-04-30" in str(found.notes[1])


def test_a_count_of_days_is_no_serial_date(road, tmp_path):
    with pytest.raises(CaseError, match="is not a date"):
        read_instrument(saved(tmp_path, "date,settlement (mm)\n365,0\n"), road)


def test_a_laboratory_row_with_a_stray_comma_costs_only_itself(tmp_path):
    (path := tmp_path / "samples.csv").write_text("depth,wn\n1,400\n2,4,50\n3,500\n4,600\n")
    survey = read_survey(path, None, None)
    assert [sample.measured["wn"] for sample in survey.samples] == [400, 500, 600]
    assert any("line 3: has 3 cells" in str(note) for note in survey.notes)
    path.write_text("depth,wn\n1,400\n2,450,5\n3,500,5\n4,600\n")
    with pytest.raises(CaseError, match="line 3: has 3 cells"):
        read_survey(path, None, None)


def test_a_data_frames_total_is_no_reading():
    frame = pytest.importorskip("pandas").DataFrame({"day": [1.0, 2.0], "settlement (m)": [0.1, 0.2]})
    frame.loc["Total"] = frame.sum()
    table = table_of(frame, "readings", {"day": Field(("day",))}, [("day",)], ())
    assert table.numbers("day") == [1, 2] and any("Total" in str(note) for note in table.notes)
