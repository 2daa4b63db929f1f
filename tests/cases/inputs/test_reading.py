"""Files as people save them give the values that were typed, or a message that names the cause."""

import sys
from contextlib import suppress
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peatfem.cases import Case, CaseError, examples
from peatfem.cases.inputs.reading.headers import METRES, PERCENT, Field
from peatfem.cases.inputs.reading.table import read_table
from peatfem.cases.inputs.reading.text import Unreadable, read_text

FIELDS = {
    "depth": Field(("depth", "深度"), METRES),
    "wn": Field(("wn", "water content", "自然含水比"), PERCENT),
    "date": Field(("date", "日付"), is_text=True),
}


@pytest.fixture
def table(tmp_path):
    def read(content, encoding="utf-8", required=("depth", "wn"), **options):
        path = tmp_path / "試験 結果.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return read_table(path, FIELDS, required, **options)

    return read


def values(table):
    return table.numbers("depth", "m") + table.numbers("wn", "%")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("a,深度\n泥炭,1\n", name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp932")
    ]
    + [(text, "cp932") for text in ("泥炭", "ﾎﾞｰﾘﾝｸﾞ", "６００", "道路")]
    + [(text, "cp1252") for text in ("kN/m³ 20°C", "référence", "Noto’s", "Höhe – Straße")],
)
def test_encodings(tmp_path, text, encoding):
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a") == text


def test_a_doubtful_encoding_and_a_large_file_are_refused(tmp_path):
    (tmp_path / "a").write_bytes("a\n土".encode("cp932"))
    with pytest.raises(Unreadable, match=r"line 2 .* Shift_JIS or Windows-1252.*UTF-8"):
        read_text(tmp_path / "a")
    with pytest.raises(Unreadable, match="limit"):
        read_text(tmp_path / "a", limit=3)


@pytest.mark.parametrize(
    "text",
    [
        "depth,wn\n0.5,1050\n1.25,600",
        "Depth (m);Water content wn [%]\r0,5;1.050\r1,25;600\r",
        'depth_m,WN %\r\n.5,"1,050"\r\n1.25,600%\r\n',
        "室内試験\n\n深度\t自然含水比\n（ｃｍ）\t％\n５０\t１０５０\n\t\n１２５\t６００\n",
        "sep=;\ndepth;wn;\n0,5 m;1 050;\ndepth;wn;\n1250 mm;6E2;\n",
    ],
)
def test_spellings_of_one_table(table, text):
    assert values(table(text)) == pytest.approx([0.5, 1.25, 1050, 600])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("depth;wn\n1;1,050", "line 2.*--decimal point for 1050 or --decimal comma for 1.05"),
        ("depth;wn\n1;1.050", "--decimal"),
        ("depth,wn\n1,5,600", "3 cells under 2 headers"),
        ("depth,wn\n1,nan", "not a number"),
        ("depth,wn\n1,1e999", "not a number"),
        ('depth,wn,note\n1,600,"soft\n2,500,\n', "quote"),
        ("depth (yd),wn\n1,600", 'unknown unit "yd"'),
        ("depth (m),wn\ncm,%\n1,600", "keep one unit"),
        ("depth,wn,water content\n1,600,500", "both give wn"),
        ("depth,wm\n1,600", 'no column for wn.*"wm"'),
        ("depth,wn\n", "no rows"),
        ("", "empty"),
    ],
)
def test_refusals(table, text, words):
    with pytest.raises(CaseError, match=words):
        values(table(text))


def test_options_settle_what_is_ambiguous(table):
    assert values(table("depth;wn\n1,250;600", decimal="comma")) == [1.25, 600]
    with pytest.raises(CaseError, match=r"has no unit.*--unit"):
        table("depth,wn\n1,600").numbers("depth", option="--unit")


def test_what_is_not_read_is_noted(table):
    found = table("depth,wn,colour\n1,-,brown\nTested in May")
    assert values(found) == [1, None]
    assert "Tested in May" in str(found.notes[0])
    assert "colour" in str(found.notes[1])


@pytest.mark.parametrize(
    "text",
    ["2024-04-30", "2024/4/30 0:00", "30.04.2024", "4/30/2024 12:00 AM", "30-Apr-24", "April 30th, 2024",
     "２０２４年４月３０日(火)", "令和6年4月30日", "R6.4.30", "20240430", "2024-04-30T00:00:00"],
)  # fmt: skip
def test_dates(table, text):
    assert table(f"date;wn\n{text};1", required=["date"]).dates("date") == [datetime(2024, 4, 30)]


def test_day_or_month_first(table):
    doubtful = table("date\n01/02/2024", required=["date"])
    with pytest.raises(CaseError, match="--date-order dmy for 2024-02-01 or --date-order mdy"):
        doubtful.dates("date")
    assert doubtful.dates("date", "mdy") == [datetime(2024, 1, 2)]
    assert table("date\n01/02/2024\n13/02/2024", required=["date"]).dates("date")[0] == datetime(2024, 2, 1)
    with pytest.raises(CaseError, match="line 3"):
        table("date\n02/13/2024\n13/02/2024", required=["date"]).dates("date")


def test_workbooks(tmp_path, monkeypatch):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    for name, wn in (("B1", 6.125), ("B2", "=300*2")):
        sheet = book.create_sheet(name)
        for row in (["Title"], [], ["深度", "wn", "date"], [1.125, wn, datetime(2024, 1, 2)]):
            sheet.append(row)
        sheet["B4"].number_format = "0%"
    book.save(path)
    first = read_table(path, FIELDS, ["wn"], sheet="B1")
    assert (values(first), first.dates("date")) == ([1.125, 612.5], [datetime(2024, 1, 2)])
    with pytest.raises(CaseError, match="--sheet"):
        read_table(path, FIELDS, ["wn"])
    with pytest.raises(CaseError, match="no saved result"):
        values(read_table(path, FIELDS, ["wn"], sheet="B2"))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(CaseError, match="`lab` extra"):
        read_table(path, FIELDS, ["wn"])


@pytest.mark.parametrize("encoding", ["utf-16", "cp932"])
def test_a_case_typed_on_japanese_windows(tmp_path, encoding):
    text = 'format = 1\rtitle = "道路１"\r[[layers]]\rname = "泥炭"\rthickness　＝　４．５\rsoil = "peat"\r'
    (tmp_path / "a.toml").write_bytes(
        (text + 'wn = ６００\r[[stages]]\rname = "a"\rdays = 1').encode(encoding)
    )
    case = Case.load(tmp_path / "a.toml")
    assert (case.title, case.layers[0].thickness, case.layers[0].wn) == ("道路１", 4.5, 600)


def test_a_decimal_comma_in_a_case_is_named(tmp_path):
    (tmp_path / "a.toml").write_bytes(examples.path("embankment").read_bytes() + b"\nx = 4,5\n")
    with pytest.raises(CaseError, match="decimal point"):
        Case.load(tmp_path / "a.toml")


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.binary(max_size=30) | st.text('0123456789,;.-/: e%m"\n年r', max_size=30).map(str.encode))
def test_any_content_gives_a_value_for_each_row_or_a_message(tmp_path_factory, body):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes(b"date,depth\n" + body)
    with suppress(CaseError):
        found = read_table(path, FIELDS, ["depth"])
        assert len(found.numbers("depth", "m")) == len(found.dates("date")) == len(found)
