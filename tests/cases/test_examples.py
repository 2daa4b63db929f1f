"""The shipped cases are good designs, unless their title says that they fail."""

import pytest
from manual import example

from peatfem.cases import Case, examples, run
from peatfem.cases.inputs.schema.tables import FORMAT
from peatfem.cases.outputs.report.brief import conclusion

CASES = examples.names()


def test_every_example_is_in_the_newest_format():
    assert len(CASES) > 10
    assert {example(name)["format"] for name in CASES} == {FORMAT}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name == "embankment" else pytest.mark.slow) for name in CASES]
)
def test_an_example_fails_only_if_its_title_says_so(name):
    result = run(Case.load(examples.path(name)).replace({"output.fields": False}))
    assert result.status == result.summary.get("second_opinion", result.summary)["status"] == "finished"
    assert (conclusion(result).mark == "bad") == ("fails" in result.case.title)
    if name == "embankment":
        assert conclusion(result).mark == "good"
        assert len(result.warnings) <= 2
