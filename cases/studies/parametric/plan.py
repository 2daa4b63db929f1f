"""The tables of a study file, with the type and default of each key."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, StrictInt, StrictStr, ValidationError

from peatfem.cases.inputs.errors import Refusal, suggestion
from peatfem.cases.inputs.schema.base import Name, NotNegative, Number, Positive, Table, choice_word
from peatfem.cases.inputs.schema.explain import PROBLEMS

MOST_MEMBERS = 10_000
Model = TypeVar("Model", bound=Table)


def dotted(table: Any, is_value: Callable[[dict[str, Any]], bool] = lambda _: False) -> Any:
    """Nested tables as one, with dotted keys. TOML nests a dotted key that is not in quotes."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict) and value and not is_value(value):
            flat |= {f"{key}.{inner}": item for inner, item in dotted(value, is_value).items()}
        else:
            flat[key] = value
    return flat


def _dotted_tables(table: Any) -> Any:
    return dotted(table, lambda value: not all(isinstance(item, dict) for item in value.values()))


class Distribution(Table):
    distribution: Literal["uniform", "loguniform", "normal", "lognormal"]
    mean: Number | None = None
    sd: Positive | None = None
    min: Number | None = None
    max: Number | None = None


class Correlation(Table):
    keys: tuple[Name, ...]
    rank: Annotated[Number, Field(gt=-1, lt=1)]


class Laboratory(Table):
    layer: Name
    file: Annotated[Name, BeforeValidator(lambda value: str(value) if isinstance(value, Path) else value)]
    sheet: Name | None = None
    decimal: Literal[".", ","] | None = None
    borehole: Name | None = None
    depth: tuple[NotNegative, ...] | None = None


class Sample(Table):
    size: Annotated[StrictInt, Field(ge=2)]
    design: Literal["lhs", "sobol"] = "lhs"
    seed: Annotated[StrictInt, Field(ge=0)] = 0
    inputs: Annotated[dict[str, Distribution], BeforeValidator(_dotted_tables)] = Field(default_factory=dict)
    correlations: tuple[Correlation, ...] = ()
    laboratory: tuple[Laboratory, ...] = ()


class Link(Table):
    follows: Name
    times: Number = 1.0
    plus: Number = 0.0


class Search(Table):
    least: Name | None = None
    greatest: Name | None = None
    min: Number
    max: Number
    step: Positive
    risk: Annotated[Number, Field(ge=0, lt=1)] = 0.0

    @property
    def key(self) -> str:
        return self.least or self.greatest or ""


Values = Annotated[tuple[Any, ...], Field(min_length=1)]


class StudyPlan(Table):
    """A study file without its `format` and `case`."""

    method: Annotated[StrictStr, AfterValidator(choice_word)] = "coupled"
    options: dict[str, Any] = Field(default_factory=dict)
    grid: Annotated[dict[str, Values], BeforeValidator(dotted)] = Field(default_factory=dict)
    members: tuple[Annotated[dict[str, Any], BeforeValidator(dotted)], ...] = ()
    sample: Sample | None = None
    linked: Annotated[dict[str, Link], BeforeValidator(_dotted_tables)] = Field(default_factory=dict)
    limits: Annotated[dict[str, NotNegative], BeforeValidator(dotted)] = Field(default_factory=dict)
    search: Search | None = None


_INNER: dict[str | int, type[Table]] = {
    "sample": Sample,
    "inputs": Distribution,
    "correlations": Correlation,
    "laboratory": Laboratory,
    "linked": Link,
    "search": Search,
}


def checked(model: type[Model], data: Mapping[str, Any], *under: str) -> Model:
    """Raises a `Refusal` of the first fault. An unknown key goes first: a mistyped key is also a missing one."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    kind, (*above, last) = first["type"], first["loc"]
    key = ".".join(f"#{part + 1}" if isinstance(part, int) else part for part in (*under, *above, last))
    if kind == "extra_forbidden":
        known = next((_INNER[part] for part in reversed(above) if part in _INNER), model).file_keys()
        raise Refusal(key, None, f"unknown key; {suggestion(str(last), known) if known else 'remove it'}")
    problems = PROBLEMS | {"dict_type": PROBLEMS["model_type"]}
    problem = problems[kind].format(**first.get("ctx", {})) if kind in problems else first["msg"]
    raise Refusal(key, None if kind == "missing" else first["input"], problem)
