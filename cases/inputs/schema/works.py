"""The tables of open water and of reinforcement."""

from typing import Annotated

from pydantic import Field

from .base import Extent, Name, NotNegative, Number, Positive, Table


class Water(Table):
    """A river, or a ditch or a pit with its own level."""

    name: Name
    x: Extent
    level: Number
    reach: Positive | None = None
    stage: Name | None = None


class Geogrid(Table):
    name: Name
    x: Extent
    height: NotNegative = 0.0
    EA: Positive
    strength: Positive
    stage: Name | None = None


class Tie(Table):
    name: Name
    walls: Annotated[tuple[Name, ...], Field(min_length=1, max_length=2)]
    depth: NotNegative = 0.0
    EA: Positive
    strength: Positive
    stage: Name | None = None
