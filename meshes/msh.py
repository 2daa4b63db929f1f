"""Parse a gmsh file into its nodes, its elements and the physical surfaces that hold them. No script is ever run.

meshio parses the nodes and elements, and sees nothing else: it fails on names in other encodings, on a name that is
used twice, on entities in no group and on partitions.
"""

import io
import re
import struct
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stderr, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from .headers import PARAMETRIC, Form, check_numbers, form_of, unsupported
from .mesh import Floats, Ints, MeshError

TYPES = ("triangle", "triangle6", "quad", "quad8", "quad9")
LAST_TYPE = 140  # gmsh numbers its types of element up to this
_OTHER_TYPE = "has elements of type {}; mesh it in 2D, with triangles or quadrilaterals of order 1 or 2"


@dataclass(frozen=True)
class Block:
    """Surface elements of one type."""

    elements: Ints
    groups: list[set[str]]  # the physical surfaces that hold each element


def read_blocks(data: bytes) -> tuple[Floats, list[Block]]:
    """The nodes and the blocks of elements. Any fault raises MeshError. A group with no name goes by its number."""
    data = data.removeprefix(b"\xef\xbb\xbf").lstrip()
    form = form_of(data)
    if b"$EndElements" not in data:
        raise MeshError("has no elements, or is cut short; mesh it in 2D and save it again")
    if b"$ParametricNodes" in data:
        raise unsupported(*PARAMETRIC)
    try:
        mesh = _read_with_meshio(data, form)
        return mesh.points, list(_blocks(mesh, data, form))
    except MeshError:
        raise
    except Exception:  # a damaged file can make the parser raise anything
        raise MeshError("is damaged; save it again from gmsh") from None


def _sections(name: bytes, data: bytes) -> Iterator[bytes]:
    """What stands between $name and $Endname."""
    start = re.compile(rb"\$%b[^\S\n]*\n" % name)
    end = 0
    while match := start.search(data, end):
        end = data.index(b"$End" + name, match.end())
        yield data[match.end() : end]


def _read_with_meshio(data: bytes, form: Form) -> Any:
    import meshio.gmsh

    needed = b"".join(
        b"$%b\n%b$End%b\n" % (name, section, name)
        for name in (b"MeshFormat", b"Nodes", b"Elements")
        for section in _sections(name, data)
    )
    check_numbers(needed, form)
    with tempfile.TemporaryDirectory() as folder, redirect_stderr(io.StringIO()):
        path = Path(folder, "section.msh")
        path.write_bytes(needed)
        try:
            return meshio.gmsh.read(path)
        except KeyError as error:
            if 0 < error.args[0] <= LAST_TYPE:
                raise MeshError(_OTHER_TYPE.format(error.args[0])) from None
            raise
        except Exception as error:
            if "parametric" in str(error):
                raise unsupported(*PARAMETRIC) from None
            if form.version == 2 and form.binary and _first_tag_count(data) > 2:
                raise unsupported("partitions in binary MSH 2.2", "save it as MSH 4.1") from None
            raise


def _first_tag_count(data: bytes) -> int:
    """The number of tags of the first element in binary MSH 2.2. Tags past the second name partitions."""
    elements = next(_sections(b"Elements", data)).partition(b"\n")[2]
    return int(struct.unpack_from("3i", elements)[2])


def _decode_name(name: bytes) -> str:
    for encoding in ("utf-8", "cp932"):
        with suppress(UnicodeDecodeError):
            return name.decode(encoding)
    return name.decode("latin-1")


def _blocks(mesh: Any, data: bytes, form: Form) -> Iterator[Block]:
    """MSH 2.2 gives each element a group, and 4.1 a surface. A group's tag is negative if it turns the surface over."""
    listed = re.findall(rb'(?m)^\s*2\s+(\d+)\s+"(.*)"', b"".join(_sections(b"PhysicalNames", data)))
    names = {int(tag): _decode_name(name) for tag, name in listed}
    surfaces = _surfaces(data, form) if form.version == 4 else {}
    tags = mesh.cell_data.get("gmsh:geometrical" if form.version == 4 else "gmsh:physical")
    for number, block in enumerate(mesh.cells):
        if block.dim < 2:
            continue
        if block.type not in TYPES:
            raise MeshError(_OTHER_TYPE.format(block.type))
        element_tags = tags[number].tolist() if tags else [0] * len(block)
        physical = {tag: surfaces.get(tag, ()) if form.version == 4 else (tag,) for tag in set(element_tags)}
        groups = {
            tag: {names.get(group, str(group)) for group in map(abs, physical_tags) if group}
            for tag, physical_tags in physical.items()
        }
        yield Block(block.data, [groups[tag] for tag in element_tags])


class _Numbers:
    """A section's numbers in turn, from text or binary."""

    def __init__(self, section: bytes, form: Form) -> None:
        self.form, self.bytes = form, io.BytesIO(section)
        self.words = iter(() if form.binary else section.split())

    def take(self, code: str, count: int) -> tuple[Any, ...]:
        """The next `count` numbers. `code` is their format character in `struct`."""
        if self.form.binary:
            layout = f"={count}{code}"
            return struct.unpack(layout, self.bytes.read(struct.calcsize(layout)))
        words = list(islice(self.words, count))
        if len(words) < count:
            raise ValueError("the section ends early")
        return tuple(map(float if code == "d" else int, words))

    def count(self) -> int:
        return int(self.take("Q" if self.form.size == 8 else "I", 1)[0])

    def tags(self) -> tuple[int, ...]:
        return self.take("i", self.count())


def _surfaces(data: bytes, form: Form) -> dict[int, tuple[int, ...]]:
    """The physical tags of each surface in MSH 4.1, and of each part of one in a partition."""
    surfaces = {}
    for name in (b"Entities", b"PartitionedEntities"):
        for section in _sections(name, data):
            numbers, partitioned = _Numbers(section, form), name != b"Entities"
            if partitioned:
                numbers.count()  # of partitions
                numbers.take("i", 2 * numbers.count())  # ghosts
            counts = [numbers.count() for _ in range(4)]  # points, curves, surfaces and volumes
            for dimension in range(3):
                for _ in range(counts[dimension]):
                    (tag,) = numbers.take("i", 1)
                    if partitioned:
                        numbers.take("i", 2)  # its parent
                        numbers.tags()  # its partitions
                    numbers.take("d", 6 if dimension else 3)  # its box
                    physical = numbers.tags()
                    if dimension:
                        numbers.tags()  # its boundary
                    if dimension == 2:
                        surfaces[tag] = physical
    return surfaces
