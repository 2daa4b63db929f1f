"""A worksheet on which values are derived one by one, and the parameter set that it ends as."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from .messages import Message, caution
from .quantities import QUANTITIES, ParameterError, checked, unit_hints, unusual

GIVEN = "given"
# Keys that say the same thing in different ways: a soil takes one of each group.
ALTERNATIVES = (("pc", "ocr", "pop"), ("Ki", "Ki_exponent"))


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Sekiguchi–Ohta parameters, named and in the units of a case file's layer keys.

    `lambda_` is the key `lambda`. A value that does not apply is None. `sources` maps each key to
    "given", to "default…" or to the correlation that gave it.
    """

    wn: float | None = None
    li: float | None = None
    pi: float | None = None
    phi: float
    M: float
    K0: float
    Ki: float | None = None
    Ki_exponent: float | None = None
    KD: float | None = None
    nu: float
    Cc: float | None = None
    Cs: float | None = None
    lambda_: float
    kappa: float
    Gs: float
    e0: float
    unit_weight: float
    pc: float | None = None
    ocr: float | None = None
    pop: float | None = None
    k_lab: float | None = None
    k: float
    kh: float
    ck: float | None = None
    creep_ratio: float | None = None
    alpha: float
    sources: Mapping[str, str] = field(repr=False, hash=False)
    warnings: tuple[str, ...] = field(repr=False)
    _messages: tuple[Message, ...] = field(default=(), repr=False, compare=False)

    def as_dict(self) -> dict[str, float]:
        """The values under their layer keys."""
        return {key: getattr(self, attribute(key)) for key in self.sources}


def messages_of(parameters: Parameters) -> tuple[Message, ...]:
    """The warnings as records."""
    return parameters._messages


def attribute(key: str) -> str:
    """The Python name of a layer key."""
    return "lambda_" if key == "lambda" else key


class Worksheet:
    """Starts with the given values. Deriving a key that was given leaves it as given."""

    def __init__(self, given: Mapping[str, float | None], format: int = 1) -> None:
        self.format = format  # of the case file whose defaults it takes
        self.values = {key: checked(key, value) for key, value in given.items() if value is not None}
        self.sources = dict.fromkeys(self.values, GIVEN)
        self.warnings = [warning for key, value in self.values.items() for warning in unusual(key, value)]
        for group in ALTERNATIVES:
            given_keys = [key for key in group if key in self]
            if len(given_keys) > 1:
                raise self.refusal(
                    given_keys[1], f"{given_keys[0]} is given too; keep only one of {', '.join(group)}"
                )

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def __getitem__(self, key: str) -> float:
        return self.values[key]

    def has_any(self, *keys: str) -> bool:
        return any(key in self for key in keys)

    def derive(self, key: str, value: float, source: str) -> float:
        """Enter the value unless the key has one, and return the value that holds."""
        if key not in self:
            self.values[key], self.sources[key] = float(value), source
            try:
                checked(key, value)
            except ParameterError as error:
                raise self.refusal(key, error.problem) from None
        return self[key]

    def follow(self, key: str, value: float, source: str, *, origin: str) -> float:
        """Derive a value that restates `origin`, and warn if both were given and disagree."""
        if self.sources.get(key) == self.sources[origin] == GIVEN and not math.isclose(
            self[key], value, rel_tol=0.01
        ):
            self.warnings.append(
                caution(
                    "soils.given_twice",
                    origin=origin,
                    origin_value=self[origin],
                    key=key,
                    implied=value,
                    given=self[key],
                )
            )
        return self.derive(key, value, source)

    def warn_outside(self, key: str, value: float, span: tuple[float, float], description: Message) -> None:
        low, high = span
        if not low <= value <= high:
            unit = QUANTITIES[key].unit
            self.warnings.append(
                caution(
                    "soils.outside_range",
                    key=key,
                    value=value,
                    low=low,
                    high=high,
                    unit=unit,
                    range=description,
                )
            )

    def refusal(self, key: str, problem: str) -> ParameterError:
        """The error for an impossible value, with the source of a derived one or the likely unit of a given one."""
        if self.sources[key] != GIVEN:
            problem += f". It was derived ({self.sources[key]}): check what it comes from, or give {key}"
        else:
            problem += "".join(f". {hint}" for hint in unit_hints(key, self[key]))
        return ParameterError(key, self[key], problem)

    def ordered_sources(self) -> dict[str, str]:
        return {key: self.sources[key] for key in QUANTITIES if key in self}

    def parameters(self) -> Parameters:
        values = {attribute(key): value for key, value in self.values.items()}
        return Parameters(
            **values,
            sources=self.ordered_sources(),
            warnings=tuple(map(str, self.warnings)),
            _messages=tuple(self.warnings),
        )
