"""The manual's reference tables are the code's: the case file's keys, its JSON Schema and the Python API."""

import ast
import dataclasses
import inspect
import json
import re
import tomllib
import typing

import jsonschema
import pytest
from manual import ROOT, example, prose
from typer.testing import CliRunner

from peatfem import cases, params
from peatfem.cases import Case, Result, examples
from peatfem.cases.cli import app
from peatfem.cases.inputs import soils
from peatfem.cases.inputs.schema.seismic import Dynamic
from peatfem.cases.inputs.schema.tables import LISTS, TABLES, CaseTables
from peatfem.params.kinds import KINDS
from peatfem.params.quantities import QUANTITIES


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
        {"format": 4},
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
            assert cell == f"`{name}({', '.join([*by_place, *(['*', *rest] if rest else [])])})`"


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
