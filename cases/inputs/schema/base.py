"""What every table of a case file is made of."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictStr


def _readable(name: str) -> str:
    if not name.strip() or any(character < " " for character in name):
        raise ValueError("must be one line of text, not empty")
    return name


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Name = Annotated[StrictStr, AfterValidator(_readable)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @classmethod
    def file_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]


def _left_to_right(x: tuple[float, ...]) -> tuple[float, ...]:
    if x[0] >= x[1]:
        raise ValueError("must be [left, right] with left below right")
    return x


Extent = Annotated[tuple[Number, Number], AfterValidator(_left_to_right)]
