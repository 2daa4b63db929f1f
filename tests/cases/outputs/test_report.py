"""report.html and its figures: what they say, and that users' text stays text."""

import base64
import csv
import io
import json
import os
import re
import shutil
import subprocess
import tomllib
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
import tomli_w
from fontTools.ttLib import TTFont
from matplotlib.text import Text

from peatfem.cases import Case, Result, examples, run
from peatfem.cases.outputs.report import page
from peatfem.cases.outputs.report.colours import SOIL_COLOURS, kind_of
from peatfem.cases.outputs.report.page import ReportTable, render
from peatfem.cases.outputs.results.data import frame_of
from peatfem.cases.outputs.results.tables import read_table, write_table
from peatfem.cases.runs.coupled import CoupledAnalysis

TITLE = "泥炭上の道路 <script>document.title='x'</script> & $\\frac{$"
HOUSE, PROBE, WALL = "民家 <b>$1 & $2", "=1+1", "_鋼矢板"
# A whole, sloping section with one of everything. It is elastic, and so quick.
WORKS = f"""
format = 1
ground = {{ water_table = 0.5, x = [-24, 36], surface = [[-24, 1], [0, 0], [12, 0], [36, -1]] }}
layers = [
  {{ name = "泥炭", thickness = 3, soil = "elastic", E = 400, nu = 0.3, unit_weight = 11, k = 1e-8 }},
  {{ name = "a<b", thickness = 5, soil = "elastic", E = 2000, nu = 0.3, unit_weight = 16, k = 1e-9 }},
]
embankment = {{ crest_width = 6, slope = 1.5, unit_weight = 18, cohesion = 200 }}
drains = [{{ x = [-5, 1], depth = 6, spacing = 1.5, diameter = 0.05 }}]
walls = [{{ name = "{WALL}", x = 9, depth = 6, EI = 2e4, stage = "盛土" }}]
structures = [{{ name = "{HOUSE}", x = [12, 20], height = 4, max_tilt = 1e-7, max_settlement = 1 }}]
piles = [{{ name = "ID杭", x = -10, length = 7, diameter = 0.5, EI = 5e4 }}]
probes = [{{ name = "{PROBE}", x = 0, depth = 2 }}]
loads = [{{ name = "交通荷重", x = [-3, 3] }}]
limits = {{ opening_day = 30, residual_settlement = 1 }}
stages = [
  {{ name = "改良", days = 5 }},
  {{ name = "盛土", days = 25, fill = 2 }},
  {{ name = "開通", days = 0, loads = {{ "交通荷重" = 10 }} }},
  {{ name = "供用", days = 970 }},
]
mesh = {{ size = 2 }}
analysis = {{ large_strain = false, tolerance = 0.08 }}

[[zones]]
name = "改良体"
stage = "改良"
x = [3, 7]
depth = [0, 3]
soil = "elastic"
E = 5000
nu = 0.3
unit_weight = 12
k = 1e-8
"""
COLUMN = """
format = 1
layers = [{ name = "peat", thickness = 4, soil = "peat", wn = 600 }]
loads = [{ name = "fill" }]
stages = [{ name = "load", days = 30, loads = { fill = 40 } }, { name = "rest", days = 970 }]
"""
COLLAPSE = """
format = 1
ground = { x = [0, 12] }
layers = [
  { name = "clay", thickness = 4, soil = "mohr-coulomb", E = 3000, nu = 0.3, phi = 0, cohesion = 10, unit_weight = 16, k = 1e-10 },
]
loads = [{ name = "strip", x = [0, 2] }]
stages = [{ name = "load", days = 0, loads = { strip = 100 } }]
mesh = { size = 1 }
analysis = { large_strain = false }
"""  # noqa: E501


def case(folder, text, **changes):
    path = folder / "given.toml"
    path.write_text(tomli_w.dumps(tomllib.loads(text) | changes), encoding="utf-8")
    return Case.load(path)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.source, self.tags, self.links, self.images = path.read_text(encoding="utf-8"), set(), [], {}
        self.rows, self.text, self._in_cell = [], "", False
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        self.links += [attributes[key] for key in ("src", "href") if key in attributes]
        if tag == "img":
            self.images[attributes["alt"]] = base64.b64decode(attributes["src"].partition(",")[2])
        elif tag == "tr":
            self.rows.append([])
        elif tag == "td":
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag != "td"

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self.rows[-1][-1] += data

    def row(self, first):
        return next(row[1:] for row in self.rows if row[:1] == [first])


@pytest.fixture(scope="module")
def works(tmp_path_factory):
    folder = tmp_path_factory.mktemp("works")
    return run(
        case(folder, WORKS, title=TITLE, project={"number": "Job 17", "checker": "<b>"}), folder / "out"
    )


@pytest.fixture(scope="module")
def report(works):
    return Page(works.folder / "report.html")


def test_the_answers_come_first_and_are_the_summarys(works, report):
    s, heave = works.summary, works.tables["structures"][f"{HOUSE}.heave_m"].max()
    order = ["Not acceptable", HOUSE, "Settlement at the centre", "Largest lateral", "What has been checked"]
    assert (places := [report.text.index(words) for words in order]) == sorted(places)
    assert report.row("Settlement at the centre")[0] == f"{s['settlement_m']:.3f} m"
    assert report.row("Residual settlement")[::2] == [
        f"{s['residual']['settlement_m']:.3f} m",
        "within limits",
    ]
    assert report.row("Largest lateral movement")[0] == f"{s['max_lateral']['movement_m']:.3f} m"
    _, text, verdict = report.row(HOUSE)
    assert f"heaves {heave:.3f} m" in text and verdict == "exceeded on tilt"
    assert report.row("Tilt")[-1] == "exceeded" and report.row("Settlement (m)")[-1] == "within limits"
    assert works.warnings and all(warning in report.text for warning in works.warnings)
    assert 'role="alert"' not in report.source


def test_the_layer_numbers_are_those_of_the_frames(works, report):
    frame = frame_of(works, -1)
    x, y, _ = frame.points[frame.cells].mean(axis=1).T
    for name, place in {"泥炭": (-8, -1), "a<b": (-8, -6), "embankment": (0, 1), "改良体": (5, -1.5)}.items():
        number = frame.cell_data["layer"][np.hypot(x - place[0], y - place[1]).argmin()]
        assert report.row(str(number))[0] == name


def test_the_report_needs_no_other_file_and_names_stay_text(works, report):
    assert all(link.startswith(("data:", "#")) for link in report.links)
    assert TITLE in report.text and not {"script", "b", "link"} & report.tags
    assert len(report.images) == 17
    for content in [*report.images.values(), *(p.read_bytes() for p in works.folder.glob("frames/*.vtu"))]:
        assert ElementTree.fromstring(content).tag.endswith(("svg", "VTKFile"))
    font = TTFont(io.BytesIO(base64.b64decode(re.search(r"font/ttf;base64,([^)]*)", report.source)[1])))
    assert set(map(ord, "泥炭民家鋼矢板")) <= set(font.getBestCmap())
    header = next(csv.reader((works.folder / "history.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert f"'{PROBE}.settlement_m" in header
    assert (works.folder / "walls.csv").read_bytes().startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize("name", ["=A1", "＝A1", "@A1", "'A1", "ID 1", 'a,"b"', "泥炭"])
def test_excel_reads_a_name_as_text(tmp_path, name):
    write_table(tmp_path / "t.csv", {name: [1.0]})
    raw = (tmp_path / "t.csv").read_bytes()
    assert raw.startswith(b"\xef\xbb\xbf") or (raw.isascii() and not raw.startswith(b"ID"))
    assert not raw.decode("utf-8-sig").lstrip('"').startswith(("=", "＝", "@"))
    assert list(read_table(tmp_path / "t.csv")) == [name]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("name", ["a;=1+1;", 'a;"=1+1";', "a\t@x", " =1", "a; +1", "a;'=1", "a;'b", "a;b"])
def test_no_locale_finds_a_formula_inside_a_name(tmp_path, name, separator):
    write_table(tmp_path / "t.csv", {"first": [1.0], name: [1.0]})
    header = next(
        csv.reader((tmp_path / "t.csv").read_text(encoding="utf-8").splitlines(), delimiter=separator)
    )
    assert not [cell for cell in header if cell.lstrip(' "').startswith(("=", "+", "@"))]
    assert list(read_table(tmp_path / "t.csv")) == ["first", name]


@pytest.mark.filterwarnings("error")  # as a missing glyph would be
def test_a_figure_from_python_draws_japanese_and_dollars_and_leaves_the_users_style(works):
    before = dict(matplotlib.rcParams)
    figure = works.figure("section")
    figure.savefig(io.BytesIO(), format="png")
    texts = {text.get_text().strip(): text for text in figure.findobj(Text)}
    assert {HOUSE, WALL, PROBE, "1  泥炭", "4  改良体", "drains", "water table"} <= set(texts)
    assert not texts[HOUSE].get_parse_math()
    assert dict(matplotlib.rcParams) == before


def test_the_figures_draw_the_tables_with_settlement_downward(works):
    axes, table = works.figure("surface").axes[0], works.tables["surface"]
    x, drawn = next(line for line in axes.lines if line.get_label() == "day 1000").get_data()
    last = (table["time_d"] == 1000) & np.isin(table["x_m"], x)
    np.testing.assert_array_equal(drawn, table["settlement_m"][last])
    linear, logarithmic = works.figure("settlement").axes[-2:]
    assert axes.yaxis_inverted() and linear.yaxis_inverted() and logarithmic.get_xscale() == "log"
    # Matsuo and Kawamura's line is S = 5.93 exp(1.28 x² − 3.41 x).
    ratio, line = next(
        n for n in works.figure("control").axes[0].lines if n.get_label() == "limit"
    ).get_data()
    np.testing.assert_allclose(line, 5.93 * np.exp(1.28 * ratio**2 - 3.41 * ratio))


def test_an_opened_column_keeps_its_sources_and_needs_no_fields(tmp_path):
    result = run(case(tmp_path, COLUMN, output={"fields": False}), tmp_path / "out")
    Result.open(result.folder).write_report(tmp_path / "again.html")
    written = Page(result.folder / "report.html")
    assert Page(tmp_path / "again.html").source == written.source
    assert written.row("wn")[-1] == "given" and written.row("pc")[-1].startswith("default")
    assert "Hayashi" in written.row("phi")[-1] and "output.fields = false" in written.text
    assert json.loads((result.folder / "sources.json").read_text(encoding="utf-8"))["format"] == 1
    with pytest.raises(
        ValueError, match=r"nothing to draw in 'contours'; it has section, settlement, layers, stress$"
    ):
        result.figure("contours")
    with pytest.raises(ValueError, match="no figure 'setlement'; choose from"):
        result.figure("setlement")


def test_a_collapse_on_day_zero_is_said_at_the_top(tmp_path):
    result = run(case(tmp_path, COLLAPSE))
    result.write_report(tmp_path / "report.html")
    text = Page(tmp_path / "report.html").text
    assert result.status == "collapsed"
    assert text.index(result.summary["message"]) < text.index("Settlement at the centre")


@pytest.mark.slow
def test_an_interrupted_run_has_a_report_that_passes_nothing(tmp_path):
    def stop(problem, state):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        CoupledAnalysis(case(tmp_path, WORKS), tmp_path / "out", False).run(stop)
    written = Page(tmp_path / "out" / "report.html")
    assert "Stopped early: it was interrupted" in written.text and "within limits" not in written.text
    assert written.row("Residual settlement")[-1] == "incomplete"
    assert (
        Result.open(tmp_path / "out").figure("contours").axes[0].get_title("left") == "Settlement (m), day 0"
    )


def test_a_kind_of_soil_has_one_colour_wherever_it_lies():
    road, dike = (Case.load(examples.path(name)) for name in ("house", "dike"))
    assert [kind_of(dike, f"layers.{layer.name}") for layer in dike.layers] == [
        "clay",
        "peat",
        "clay",
        "sand",
    ]
    assert [kind_of(road, f"layers.{layer.name}") for layer in road.layers] == ["peat", "clay", "sand"]
    light = road.replace({"stages.second lift.unit_weight": 0.3})
    assert [kind_of(light, key) for key in ("embankment", "embankment, 0.3 kN/m³")] == ["fill", "light fill"]
    assert len(set(SOIL_COLOURS.values())) == len(SOIL_COLOURS)


def test_numbers_and_labels():
    assert [page.number(v, ".2f") for v in (-0.001, -1, np.nan, None)] == ["0.00", "−1.00", "–", "–"]
    assert page.label("_a\nb") == " _a b" and len(page.label("x" * 99)) == 32


def chromium(folder, *arguments):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program or not shutil.which("pdftotext"):
        pytest.skip("needs chromium and poppler-utils")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --no-pdf-header-footer"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [program, *flags.split(), f"--user-data-dir={folder / 'profile'}", *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=180).stdout


@pytest.mark.slow
def test_chromium_shows_every_figure_and_the_title_as_text(works, report, tmp_path):
    """A copy that may run one script, which reports what the browser made of the page."""
    probe = """<script>onload = async () => { await document.fonts.ready; document.body.textContent = JSON.stringify({
        title: document.title, widths: [...document.images].map(image => image.naturalWidth),
        fonts: [...document.fonts].map(font => font.status),
        overflow: document.documentElement.scrollWidth > innerWidth }) }</script></body>"""
    source = report.source.replace("default-src 'none';", "default-src 'none'; script-src 'unsafe-inline';")
    (tmp_path / "copy.html").write_text(source.replace("</body>", probe), encoding="utf-8")
    dom = chromium(tmp_path, "--virtual-time-budget=9000", "--dump-dom", (tmp_path / "copy.html").as_uri())
    (tmp_path / "dom.html").write_text(dom.partition("<body>")[2], encoding="utf-8")
    seen = json.loads(Page(tmp_path / "dom.html").text)
    assert seen["title"] == TITLE and seen["fonts"] == ["loaded"] and not seen["overflow"]
    assert len(seen["widths"]) == 17 and min(seen["widths"]) > 600


@pytest.mark.slow
def test_chromium_prints_the_answers_on_the_first_page(works, tmp_path):
    chromium(tmp_path, f"--print-to-pdf={tmp_path / 'report.pdf'}", (works.folder / "report.html").as_uri())
    command = ["pdftotext", "-layout", tmp_path / "report.pdf", "-"]
    pages = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout.split("\f")[:-1]
    for words in (
        "泥炭上の道路",
        "<script>",
        "Job 17",
        "exceeded on tilt",
        "This is a forecast",
    ):
        assert words in pages[0]
    assert "Answers" in pages[1] and "Warnings" in pages[1]
    assert "Figure 16." in "".join(pages) and "Version and settings" in "".join(pages[-2:])


def test_residual_settlement_counts_from_the_last_load_when_there_is_no_opening_day(tmp_path):
    """Analytical: an undrained load on a column leaves all the settlement to come."""
    result = run(Case.load(examples.path("creep-column")).replace({"output.fields": False}), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"{result.summary['settlement_m']:.3f} m" in page.split("Residual settlement")[1].split("</tr>")[0]


def test_the_style_sheet_numbers_tables_and_lets_a_long_one_break():
    page = render("Title", "", {"Section": [ReportTable("Caption", ["a"], [["1"]] * 20)]})
    (kind,) = re.findall(r'<figure class="(\w+) long">', page)
    assert f".{kind} figcaption::before" in page
