"""The manual is true: its commands and snippets run, its links lead somewhere, and its lists are the code's."""

import ast
import dataclasses
import importlib
import inspect
import json
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import typing
from pathlib import Path

import jsonschema
import pytest
import tomli_w
import typer
from typer.testing import CliRunner

from peatfem import cases, params
from peatfem.cases import Case, Result, examples, study
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.checks.validation.suite import LONG, QUICK
from peatfem.cases.cli import app
from peatfem.cases.inputs import soils
from peatfem.cases.inputs.schema.seismic import Dynamic
from peatfem.cases.inputs.schema.tables import LISTS, TABLES, CaseTables
from peatfem.params.kinds import KINDS
from peatfem.params.quantities import QUANTITIES

ROOT = Path(__file__).resolve().parents[1]
PATHS = {path.stem: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))}
PAGES = {name: path.read_text(encoding="utf-8") for name, path in PATHS.items()}
COMMANDS = typer.main.get_command(app).commands
BLOCK = re.compile(r"(?:Save this as `(\S+)`:\n\n)?^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)

QUICK_PAGES = {"case-file", "hand-methods", "laboratory", "own-mesh", "parameters", "verification"}
ROAD = "peatfem example embankment > road.toml"
# What a page takes over from the pages that it builds on.
BEFORE = {
    "hand-methods": [ROAD],
    "python": [ROAD],
    "report": [ROAD, "peatfem run road.toml"],
    "paraview": [
        *(ROAD, "peatfem run road.toml"),
        *("peatfem example house-wall > house-wall.toml", "peatfem run house-wall.toml"),
    ],
}
# Commands that are not run here, and why. Their flags are still checked.
NOT_RUN = {
    r"python3 \.ci/bootstrap\.py .*|pip install .*": "installs; .ci/run and test_install.py do that",
    r"peatfem view \S+": "opens a window; test_view.py works one",
    r"dask .*|peatfem study .*--scheduler.*": "needs a cluster; test_studies.py starts one on 127.0.0.1",
    r"peatfem benchmark.*": "takes minutes, and other programs",
    r"peatfem validate .*(--long|noto-sites).*": "the long problems take minutes",
    r"peatfem fit site\.toml E790M\.csv.*": "the record is not shipped; test_fit.py runs this where it is",
}


def prose(page):
    return BLOCK.sub("", PAGES[page])


def commands_in(block):
    return [words for line in block.replace("\\\n", "").splitlines() if (words := shlex.split(line, True))]


def is_run(words):
    return not any(re.fullmatch(pattern, " ".join(words)) for pattern in NOT_RUN)


def example(name):
    return tomllib.loads(examples.path(name).read_text(encoding="utf-8"))


def call(*words):
    done = subprocess.run(words, capture_output=True, timeout=900)
    assert done.returncode == 0, f"{words}\n{done.stderr.decode(errors='replace')}"
    return done.stdout


@pytest.fixture(scope="module")
def runs():
    """The folder and the output of each case that `peatfem run` has analysed, so that it does so once."""
    return {}


def run_command(words, runs):
    """Returns what it printed."""
    if ">" in words:
        Path(words[-1]).write_bytes(run_command(words[:-2], runs))
        return b""
    if words[0] == "xvfb-run":
        if not (shutil.which("xvfb-run") and shutil.which("pvpython")):
            pytest.skip("the page needs ParaView and Xvfb")
        return call("env", "-i", "PATH=/usr/bin:/bin", f"HOME={Path.cwd()}", *words)  # not our Python
    assert words[0] == "peatfem", f"{words}: run it here, or list it in NOT_RUN"
    command = (sys.executable, "-m", "peatfem.cases.cli", *words[1:])
    if words[1] != "run" or len(words) > 3:
        return call(*command)
    case, folder = Path(words[2]).read_bytes(), Path(f"{Path(words[2]).stem}-results").resolve()
    if case in runs:
        shutil.copytree(runs[case][0], folder)
    else:
        runs[case] = folder, call(*command)
    return runs[case][1]


def assert_begins(printed, shown):
    """Word for word, but a decimal may differ by the half percent that another machine's steps can cause."""
    for found, word in zip(printed.split()[: len(shown.split())], shown.split(), strict=True):
        if re.fullmatch(r"\d+\.\d+", word):
            assert float(found) == pytest.approx(float(word), rel=0.005)
        else:
            assert found == word


def try_case(data):
    """A whole case, or a fragment put into the first example, is read and meshed."""
    if "format" not in data:
        whole = example("embankment")
        if data.keys() <= set(CaseTables.file_keys()):
            whole |= data
        else:
            whole["layers"][0] |= data
        data = whole
    Path("block.toml").write_text(tomli_w.dumps(data), encoding="utf-8")
    assert len(problem(Case.load("block.toml")).model.elements)


def try_study(data):
    """A study, or a fragment of one on the preload example, is run. With no method it takes a hand one."""
    if "case" not in data:
        base = example("preload") | {"limits": {"opening_day": 450}}
        Path("base.toml").write_text(tomli_w.dumps(base), encoding="utf-8")
        Path("samples.csv").write_text(BLOCK.search(PAGES["laboratory"])[3], encoding="utf-8")
        data = {"format": 1, "case": "base.toml"} | data
    Path("block.toml").write_text(tomli_w.dumps({"method": "noto1991"} | data), encoding="utf-8")
    statuses = set(study("block.toml", workers=1).table["status"])
    assert statuses and statuses <= {"finished", "no_answer"}  # a hand method stops at the preload's removal


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=() if page in QUICK_PAGES else pytest.mark.slow)
        for page, text in PAGES.items()
        if any(kind != "sh" or any(map(is_run, commands_in(code))) for _, kind, code in BLOCK.findall(text))
    ],
)
def test_a_page_runs_from_top_to_bottom(page, runs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = b""
    for command in BEFORE.get(page, ()):
        run_command(shlex.split(command), runs)
    for name, kind, code in BLOCK.findall(PAGES[page]):
        if name:
            Path(name).write_text(code, encoding="utf-8")
        if kind == "sh":
            printed = b"".join(run_command(words, runs) for words in commands_in(code) if is_run(words))
        elif kind == "text":  # the start of what the block before it printed
            assert_begins(printed.decode(), code)
        elif kind == "toml":
            data = tomllib.loads(code)
            (try_study if data.keys() & {"case", "sample", "search"} else try_case)(data)
        elif not name:  # a saved block is for a command to use
            assert kind == "python"
            Path("snippet.py").write_text(code, encoding="utf-8")
            call(sys.executable, "snippet.py")


def test_commands_that_are_not_run_have_valid_flags():
    blocks = [code for text in PAGES.values() for _, kind, code in BLOCK.findall(text) if kind == "sh"]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for program, verb, *rest in (
        words for code in blocks for words in commands_in(code) if not is_run(words)
    ):
        if program == "peatfem":
            given = COMMANDS[verb].make_context(verb, rest).params
            assert verb != "validate" or set(given["only"] or ()) <= {*QUICK, *LONG}
        elif program == "dask":  # parsed, and not started
            importlib.import_module(f"distributed.cli.dask_{verb}").main.make_context(verb, rest)
        elif program == "pip":
            assert set(re.findall(r"\w+", " ".join(rest))) <= project["optional-dependencies"].keys()
        else:
            assert f'command == "{rest[0]}"' in (ROOT / verb).read_text(encoding="utf-8")


def test_commands_flags_and_files_in_the_text_exist():
    flags = {flag for command in COMMANDS.values() for option in command.params for flag in option.opts}
    for page in PAGES:
        quoted = re.findall(r"`([^`\n]+)`", prose(page))
        named = {flag for text in quoted for flag in re.findall(r"--[a-z][a-z-]+", text)}
        assert named - flags <= {"--help", "--host", "--nthreads"}, page  # the last two are Dask's
        assert set(re.findall(r"`peatfem ([a-z]+)", prose(page))) <= COMMANDS.keys(), page
        for text in quoted:
            if re.fullmatch(r"(tests|cases|fem|params|meshes|\.ci)/[\w/.]*", text):
                assert (ROOT / text).exists(), (page, text)
    listed = PAGES["first-analysis"].partition("## The commands")[2]
    assert [name for name in COMMANDS if f"`{name}`" not in listed] == []


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere_and_nothing_is_orphaned():
    reached = {page: set() for page in PAGES}
    for page, path in PATHS.items():
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
            file, _, anchor = link.partition("#")
            target = (path.parent / file).resolve() if file else path
            assert target.is_file(), (page, link)
            assert not anchor or anchor in anchors(target.stem), (page, link)
            reached[page].add(target)
    assert set(PATHS.values()) - reached["README"] <= {PATHS["README"]}
    assert set((ROOT / "docs").rglob("*.png")) <= set().union(*reached.values())


def rows(page, heading, first="Key"):
    """The rows, by column, of those tables right under a heading whose first column is `first`."""
    section = prose(page).split(f"# {heading}\n")[1].split("\n#")[0]
    for table in re.findall(r"(?:^\|.*\n)+", section + "\n", re.MULTILINE):
        head, _, *body = ([cell.strip() for cell in line[1:-1].split("|")] for line in table.splitlines())
        if head[0] == first:
            yield from (dict(zip(head, row, strict=True)) for row in body)


def names(cell):
    return re.findall(r"`\"?([\w-]+)", cell)


def documented(heading):
    """Each key's row. A row of several keys has one default for all, or one for each."""
    found = {}
    for row in rows("case-file", heading):
        keys, defaults = names(row["Key"]), row["Default"].split(", ")
        for number, key in enumerate(keys):
            found[key] = row | {"Default": defaults[number]} if len(defaults) == len(keys) > 1 else row
    return found


SECTIONS = {
    "Top level": CaseTables,
    "Seismic keys": Dynamic,
    **{f"`[{name}]`": table for name, table in TABLES.items()},
    **{f"`[[{name}]]`": table for name, table in LISTS.items()},
}


@pytest.mark.parametrize("heading", SECTIONS)
def test_each_table_of_the_case_file_has_its_keys_and_defaults(heading):
    table, page = SECTIONS[heading], documented(heading)
    fields = {field.alias or name: field for name, field in table.model_fields.items()}
    elsewhere = {*TABLES, *LISTS} if table is CaseTables else set()
    if Dynamic in table.__mro__[1:]:
        elsewhere = set(Dynamic.model_fields)
    assert page.keys() == fields.keys() - elsewhere
    for key, row in page.items():
        field, stated = fields[key], row["Default"]
        unnamed_drains = (heading, key) == ("`[[drains]]`", "name")
        assert (stated == "required") == (field.is_required() and not unnamed_drains), key
        if isinstance(field.default, bool | int | float | str) and field.default != "":
            assert tomllib.loads(f"value = {stated.strip('`')}")["value"] == field.default, key
        elif heading != "`[[layers]]`":  # whose keys go by the kind of soil
            assert stated, key


def test_the_layers_keys_have_their_soils_units_and_defaults():
    kinds = {names(row["`soil`"])[0]: row for row in rows("case-file", "`[[layers]]`", "`soil`")}
    assert kinds.keys() == KINDS.keys()
    listed = {kind: set(names(row["Required"] + row["Optional"])) for kind, row in kinds.items()}
    for kind, keys in listed.items():
        if "sekiguchi-ohta" in keys:
            keys = keys - {"sekiguchi-ohta"} | listed["sekiguchi-ohta"]
        assert keys == {*KINDS[kind].needs, *KINDS[kind].takes}
        assert set(names(kinds[kind]["Required"].partition("one of")[0])) == set(KINDS[kind].needs)
    page = documented("`[[layers]]`")
    assert {key: page[key]["Unit"] for key in QUANTITIES} == {key: q.unit for key, q in QUANTITIES.items()}
    column = Case.load(examples.path("creep-column")).replace({"layers.peat.alpha": None})
    sand = {"soil": "mohr-coulomb", "E": 1e4, "nu": 0.3, "phi": 30, "unit_weight": 18, "k": 1e-5}
    peat = soils(column)[0].values
    sand = soils(column.replace({"layers": [{"name": "sand", "thickness": 1, **sand}]}))[0].values
    assert page["alpha"]["Default"].startswith(f"{peat['alpha']:g},")
    assert page["psi"]["Default"] == f"{sand['psi']:g}"
    assert re.findall(r"\d+", page["cohesion"]["Default"]) == [
        f"{soil['cohesion']:g}" for soil in (peat, sand)
    ]


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(CliRunner().invoke(app, ["schema"]).stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_every_example_meets_the_json_schema(validator):
    for name in examples.names():
        validator.validate(example(name))
    road = example("embankment")
    road["layers"][0]["oedometer"] = "test.csv"
    validator.validate(road)


@pytest.mark.parametrize(
    "fault",
    [
        {"format": 3},
        {"title": 5},
        {"layers": []},
        {"ground": {"water_tabel": 1}},
        {"ground": {"water_table": -1}},
        {"ground": {"base": "open"}},
        {"ground": {"x": [0, "60"]}},
        {"ground": {"x": [0, 1, 2]}},
        {"embankment": {"slope": 2}},
    ],
)
def test_the_json_schema_marks_a_fault(validator, fault):
    assert not validator.is_valid(example("embankment") | fault)


@pytest.mark.parametrize("package", [cases, params])
def test_the_api_page_lists_what_is_offered_with_its_arguments(package):
    listed = {names(row["Name"])[0]: row["Name"] for row in rows("python", f"`{package.__name__}`", "Name")}
    assert sorted(listed) == sorted(package.__all__)
    for name, cell in listed.items():
        if inspect.isfunction(function := getattr(package, name)):
            taken = [each for each in inspect.signature(function).parameters.values() if each.name[0] != "_"]
            by_place = [each.name for each in taken if each.kind != each.KEYWORD_ONLY]
            by_name = [each.name for each in taken if each.kind == each.KEYWORD_ONLY]
            rest = ["…"] if package is params else by_name
            assert cell == f"`{name}({', '.join([*by_place, '*', *rest])})`"


def public(kind):
    own = [kind] if kind is Case else kind.__mro__
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return {
        name
        for name in (*(name for each in own for name in vars(each)), *fields)
        if not name.startswith(("_", "model_"))
    }


def test_the_api_page_lists_the_attributes():
    for kind, column in ((Case, "Method"), (Result, "Attribute")):
        assert {
            name for row in rows("python", kind.__name__, column) for name in names(row[column])
        } == public(kind)
    for row in rows("python", "What the others return", "From"):
        returned = typing.get_type_hints(getattr(cases, names(row["From"])[0]))["return"]
        assert set(names(row["Attributes"])) == public(returned)


def test_no_other_module_offers_a_name():
    offering = {
        path.relative_to(ROOT).as_posix()
        for folder in ("cases", "fem", "meshes", "params")
        for path in (ROOT / folder).rglob("*.py")
        for value in re.findall(r"^__all__.*?= (\[.*?\])", path.read_text(encoding="utf-8"), re.S | re.M)
        if ast.literal_eval(value)
    }
    assert offering == {"cases/__init__.py", "params/__init__.py"}
