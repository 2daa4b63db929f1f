"""Seeded damage to good input. It loads and meshes, or raises CaseError. Raise FUZZ_ROUNDS for a longer hunt."""

import copy
import os
import re
import tomllib
from pathlib import Path
from random import Random

import numpy as np
import pytest

from peatfem.cases import Case, CaseError
from peatfem.cases.analyses.coupled.problem import problem
from peatfem.cases.inputs.lab.layers import profiles
from peatfem.cases.inputs.lab.survey import read_survey
from peatfem.cases.inputs.schema.tables import LISTS, TABLES
from peatfem.cases.inputs.strong_motion.files import read_record
from peatfem.cases.outputs.lab.blocks import layer_blocks
from peatfem.cases.studies.parametric.run import Study

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "40"))
EXAMPLES = Path(__file__).parents[3] / "cases/examples"
NUMBERS = [0, -1, 1e-300, 1e-30, 1e-9, 0.001, 0.4999999, 1, 89.9999, 9999, 1e9, 1e15, 1e300, 2**63, np.nan]
OTHERS = ["", "a\0", "x" * 300, True, [], [[]], [0, 0], [0, 1e-9], [[0, 0], [1e-9, 1]], {}, {"a": {}}, [{}]]
PIECES = [*"\"'\n,;.-=[]{}#\\\0”１", "", "1e999", "1d2", "nan", "0", "9" * 400, "1e-320", '"""', "a." * 30]
WAVE = [f"{100 * np.sin(n):.3f}" for n in range(20)]
TEXTS = {
    "case": (EXAMPLES / "house.toml").read_text(encoding="utf-8"),
    "study": (EXAMPLES / "studies/study.toml").read_text(encoding="utf-8"),
    "columns": "time (s),acc (gal)\n" + "".join(f"{n / 100},{a}\n" for n, a in enumerate(WAVE)),
    "at2": "PEER\nsite\nUNITS OF GAL\nNPTS= 20, DT= .01 SEC\n" + " ".join(WAVE),
    "knet": "Origin Time\nSampling Freq(Hz) 100Hz\nDuration Time(s) 0.2\nDir. E-W\nScale Factor 2(gal)/8\n"
    + "Max. Acc. (gal) 25"
    + "\n" * 12
    + " ".join(WAVE),
    "oedometer": "pressure (kPa),void ratio\n5,10\n10,9.9\n20,9.5\n40,8.2\n80,6.8\n160,5.4\n40,5.7\n",
    "laboratory": "borehole,depth (m),wn (%),li (%),Gs,Cc\nA,1,600,60,1.7,5\nA,2,500,50,1.8,4\nA,5,60,5,2.6,0.5\n",
}


def read(kind, path):
    if kind == "case":
        Case.load(path)
    elif kind == "study":
        Study.load(path)
    elif kind == "oedometer":
        Case.load(EXAMPLES / "embankment.toml").replace({"layers.peat.oedometer": str(path)})
    elif kind == "laboratory":
        assert all(tomllib.loads(layer_blocks(each)[0]) for each in profiles(read_survey(path, None, None)))
    else:
        assert np.isfinite(read_record(path).gal).all()


def refused(attempt, *arguments):
    try:
        attempt(*arguments)
    except CaseError:
        return True
    return False


@pytest.mark.parametrize("kind", TEXTS)
def test_damaged_text(kind, tmp_path):
    (tmp_path / "road.toml").write_bytes((EXAMPLES / "embankment.toml").read_bytes())
    (path := tmp_path / "file").write_text(TEXTS[kind], encoding="utf-8")
    read(kind, path)
    random, count = Random(1), 0
    for _ in range(ROUNDS):
        words = re.split(r"([\w.]+)", TEXTS[kind])
        for _ in range(random.randint(1, 2)):
            words[random.randrange(len(words))] = random.choice([*PIECES, *map(str, NUMBERS)])
        path.write_text("".join(words), encoding="utf-8")
        count += refused(read, kind, path)
    assert count


def places(value):
    for key, inner in list(value.items() if isinstance(value, dict) else enumerate(value)):
        yield value, key
        if isinstance(inner, dict | list):
            yield from places(inner)


def damaged(data, random):
    """With one value replaced, or one optional key added."""
    data = copy.deepcopy(data)
    table, key = random.choice(list(places(data)))
    if random.random() < 0.4 and (heads := [head for head in data if head in {*LISTS, *TABLES} - {"limits"}]):
        head = random.choice(heads)
        table = random.choice(data[head]) if head in LISTS else data[head]
        key = random.choice((LISTS | TABLES)[head].file_keys())
    table[key] = random.choice(NUMBERS if random.random() < 0.75 else OTHERS)
    return data


def meshed(data):
    case = Case._from_data(data, None)
    if case.stages:
        assert np.isfinite(problem(case).model.nodes).all()


@pytest.mark.parametrize(
    "name", ["embankment", "house-wall", "widening", "preload", "creep-column", "seismic"]
)
def test_whatever_loads_is_meshed_or_refused(name):
    data = tomllib.loads((EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")) | {"mesh": {"size": 2}}
    random = Random(name)
    assert sum(refused(meshed, damaged(data, random)) for _ in range(ROUNDS))


def test_damaged_study_tables():
    data, random = tomllib.loads(TEXTS["study"]), Random(1)
    data = {key: value for key, value in data.items() if key not in ("format", "case")}
    data["linked"] = {"layers.clay.wn": {"follows": "layers.peat.wn", "times": 0.1}}
    data["search"] = {"least": "stages.rest.days", "min": 10, "max": 100, "step": 10}
    case = Case.load(EXAMPLES / "embankment.toml")
    Study(case, data)
    assert sum(refused(Study, case, damaged(data, random)) for _ in range(ROUNDS))


@pytest.mark.parametrize(
    "text",
    [
        "a." * 500_000 + "a = 1",
        '\\"""' * 400_000,
        "a = 0x" + "f" * 9000,
        "a = " + "[" * 9000,
        "1" * 10**6 + "x",
    ],
    ids=["dots", "quotes", "number", "brackets", "digits"],
)
def test_long_repeats_are_refused(text, tmp_path):
    (path := tmp_path / "file").write_text(text)
    assert all(refused(read, kind, path) for kind in ("case", "study", "columns", "laboratory"))
