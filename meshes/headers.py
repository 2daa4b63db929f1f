"""The format, counts and node numbers that a gmsh file states, checked before meshio sizes its arrays by them."""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .mesh import MeshError

LARGEST_NUMBER = 10_000_000
PARAMETRIC = ("parametric coordinates", "save it without them (Mesh.SaveParametric = 0)")
_AS_4_1 = "open it in gmsh, and save it as MSH 4.1 (Mesh.MshFileVersion = 4.1)"


@dataclass(frozen=True)
class Form:
    version: int  # 2 or 4
    binary: bool
    size: int  # bytes in a count


def unsupported(what: str, remedy: str) -> MeshError:
    """The error for a file that may be valid, but uses a feature that peatfem cannot read."""
    return MeshError(f"is a gmsh mesh with {what}, which peatfem does not support; {remedy}")


def form_of(data: bytes) -> Form:
    if re.match(rb"\$NOD\s", data):
        raise unsupported("the format MSH 1", _AS_4_1)
    if not data.startswith((b"$MeshFormat", b"$Comments")):
        raise MeshError(
            "is not a gmsh mesh (MSH 2.2 or 4.1). A .geo script is never run: mesh it first, "
            "with `gmsh -2 section.geo`, and give the .msh file"
        )
    if not (header := re.search(rb"\$MeshFormat\s+(\d(?:\.\d+)?)[ \t]+([01])[ \t]+([48])[^\n]*\n", data)):
        raise MeshError("is damaged or cut short: it states no format; save it again from gmsh")
    version, binary = float(header[1]), header[2] == b"1"
    if not (2 <= version < 3 or version == 4.1):
        raise unsupported(f"the format MSH {version:.1f}", _AS_4_1)
    if binary and int.from_bytes(data[header.end() : header.end() + 4], sys.byteorder) == 1 << 24:
        raise unsupported("another machine's byte order", "open it in gmsh, and save it as text")
    return Form(int(version), binary, int(header[3]))


def _section_starts(name: bytes, data: bytes) -> Iterator[int]:
    """Where each section of this name starts."""
    return (match.end() for match in re.finditer(rb"\$[ \t]*%b[^\S\n]*\n" % name, data))


def _numbers_in_text(data: bytes) -> Iterator[float]:
    for start in (*_section_starts(b"Nodes", data), *_section_starts(b"Elements", data)):
        for number in re.finditer(
            rb"(?<![\d.])(?:\d{8,}|[\d.]++[eE]\+?\d+)", data[start : data.find(b"$", start)]
        ):
            yield float(number[0])


def _numbers_in_binary_2(data: bytes) -> Iterator[float]:
    for start in _section_starts(b"Nodes", data):
        end = data.index(b"\n", start)
        yield np.frombuffer(data, "i4, (3,)f8", int(data[start:end]), end + 1)["f0"].max(initial=0)


def _numbers_in_binary_4(data: bytes, size: int) -> Iterator[float]:
    count_type = f"u{size}"
    for start in _section_starts(b"Elements", data):
        yield np.frombuffer(data, count_type, 4, start).max()
    for start in _section_starts(b"Nodes", data):
        header, offset = np.frombuffer(data, count_type, 4, start), start + 4 * size
        yield header[:2].max()
        for _ in range(header[0]):
            if np.frombuffer(data, "i4", 3, offset)[2] == 1:
                raise unsupported(*PARAMETRIC)
            count = int(np.frombuffer(data, count_type, 1, offset + 12)[0])
            yield np.frombuffer(data, count_type, count, offset + 12 + size).max(initial=0)
            offset += 12 + size + count * (size + 24)


def check_numbers(data: bytes, form: Form) -> None:
    """Raises MeshError for a number over the limit. A damaged file may raise any other exception."""
    if not form.binary:
        numbers = _numbers_in_text(data)
    else:
        numbers = _numbers_in_binary_2(data) if form.version == 2 else _numbers_in_binary_4(data, form.size)
    if any(number > LARGEST_NUMBER for number in numbers):
        raise MeshError(
            f"has a count, a node number or a coordinate over the limit of {LARGEST_NUMBER:,}; "
            "renumber it in gmsh, with lengths in m, and save it again"
        )
