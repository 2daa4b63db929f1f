"""Every message in the code has its words in the catalogue, and is given exactly the values that they name."""

import ast
import json
import pickle
from pathlib import Path
from string import Formatter

import numpy as np

from peatfem.params.messages import (
    Severity,
    caution,
    excessive,
    failure,
    from_json,
    note,
    phrase,
    ranked,
    texts,
    to_json,
    unsafe,
)

ROOT = Path(__file__).parents[1]
MAKERS = {"failure", "unsafe", "excessive", "caution", "note", "phrase"}
CATALOGUE = {
    f"{path.stem}.{key}": text
    for path in (ROOT / "params/messages/english").glob("*.toml")
    for key, text in texts(path.stem).items()
}
CALLS = [
    (f"{path.relative_to(ROOT)}:{node.lineno}", node)
    for folder in ("cases", "meshes", "params")
    for path in (ROOT / folder).rglob("*.py")
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in MAKERS
]


def names_in(text):
    """A value's form may itself be a value, as in {x:{form}}."""
    fields = [(name, form) for _, name, form, _ in Formatter().parse(text) if name]
    return {name for name, _ in fields}.union(*(names_in(form) for _, form in fields))


def test_each_message_is_given_the_values_that_its_words_name():
    wrong = [
        place
        for place, call in CALLS
        if not isinstance(code := call.args[0], ast.Constant)
        or code.value not in CATALOGUE
        or names_in(CATALOGUE[code.value]) != {keyword.arg for keyword in call.keywords}
    ]
    assert len(CALLS) > 100
    assert wrong == []


def test_the_catalogue_has_no_words_that_are_never_used():
    assert CATALOGUE.keys() - {getattr(call.args[0], "value", None) for _, call in CALLS} == set()


def slip(factor, stage="filling"):
    when = phrase("stability.on_day_in_stage", day=np.float64(30), stage=stage)
    return failure("stability.slips", factor=factor, when=when)


def test_a_factor_is_rounded_down_and_a_name_stays_text():
    text = str(slip(0.999, "{day} 100%").about("{x}"))
    assert text.startswith('{x}: unsafe: the factor of safety falls to 0.99 on day 30, in stage "{day} 100%"')


def test_messages_are_of_one_kind_if_only_their_numbers_differ():
    assert slip(0.9).kind == slip(np.float32(0.5)).kind
    assert slip(0.9, "lift 1").kind != slip(0.9, "lift 2").kind
    assert slip(0.9).kind != slip(0.9).about("peat").kind


def test_warnings_come_in_order_of_severity_and_notes_stand_apart():
    makers = {"e": note, "d": caution, "c": excessive, "b": unsafe, "a": failure}
    given = [make("general.as_saved", text=text) for text, make in makers.items()]
    assert ranked(given * 2) == {"warnings": ["a", "b", "c", "d"], "notes": ["e"]}


def test_a_saved_message_comes_back_as_it_was():
    message = slip(np.float64(0.9)).about("peat")
    saved = json.loads(json.dumps(to_json(message)))
    assert from_json(saved) == pickle.loads(pickle.dumps(message)) == message


def test_a_message_of_another_release_keeps_its_words_and_its_severity():
    for change in ({"code": "stability.gone"}, {"code": "gone.slips"}, {"values": {}}, {}):
        message = from_json(to_json(slip(0.9)) | change | {"text": "other words"})
        assert (str(message), message.severity) == ("other words", Severity.FAILURE)
    assert str(from_json("words alone")) == "words alone"
