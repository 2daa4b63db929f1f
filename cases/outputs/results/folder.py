"""A results folder: whose it is, and writing to it so that a crash leaves every file whole."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from peatfem.cases.inputs import Case, CaseError, origin, resolved_toml
from peatfem.cases.inputs.mesh_file import COPY

FORMAT = 1
PROGRAM = "peatfem"
SUMMARY = "summary.json"
CASE = ("case.toml", COPY)
_PARTIAL = ".partial"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A path to write to, which replaces `path` once it is complete and on the disk."""
    partial = path.with_name(path.name + _PARTIAL)
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def write_case(folder: Path, case: Case) -> None:
    """With every derived value written out, and its mesh file beside it."""
    write_text(folder / "case.toml", resolved_toml(case))
    if mesh := origin(case).mesh:
        with atomic(folder / COPY) as partial:
            partial.write_bytes(mesh.data)


def write_summary(folder: Path, kind: str, summary: dict[str, Any]) -> None:
    """The summary also marks the folder as ours, and says which command made it."""
    text = json.dumps(stamped(kind, summary), indent=2, ensure_ascii=False, allow_nan=False)
    write_text(folder / SUMMARY, text + "\n")


def stamped(kind: str, summary: dict[str, Any]) -> dict[str, Any]:
    return {"format": FORMAT, "program": PROGRAM, "kind": kind} | summary


def _summary(folder: Path) -> dict[str, Any] | None:
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        return None
    return summary if isinstance(summary, dict) and summary.get("program") == PROGRAM else None


def read_summary(folder: Path, kind: str) -> dict[str, Any]:
    summary = _summary(folder)
    if summary is None or summary.get("kind") != kind:
        raise CaseError(f"{folder}: holds no results of `peatfem {kind}`; give the folder that one wrote")
    if summary.get("format") != FORMAT:
        raise CaseError(
            f"{folder / SUMMARY}: format = {summary.get('format')}: this peatfem reads results of format "
            f"{FORMAT}; upgrade peatfem"
        )
    return summary


def check_ours(folder: Path, kind: str) -> None:
    """Refuses a folder that holds anything but results of this kind."""
    if folder.exists() and not folder.is_dir():
        raise CaseError(f"{folder}: is a file; give a folder for the results")
    if folder.is_dir() and any(path.name != SUMMARY + _PARTIAL for path in folder.iterdir()):
        if (_summary(folder) or {}).get("kind") != kind:
            raise CaseError(
                f"{folder}: holds files that are not results of `peatfem {kind}`, and nothing was "
                "changed; give a new or empty folder"
            )
        read_summary(folder, kind)


def check_before_work(folder: Path, kind: str, names: Iterable[str], *inputs: Path | None) -> None:
    """Refuses a folder that is not ours, or whose files of these names include an input. Changes nothing."""
    try:
        check_ours(folder, kind)
    except OSError as error:
        raise CaseError(f"{folder}: cannot be read: {error.strerror}; give another folder") from None
    results = {(folder / name).resolve() for name in names}
    for path in filter(None, inputs):
        if path.resolve() in results:
            raise CaseError(f"{path}: the results would replace this file; give another folder")


def claim(folder: Path, kind: str, patterns: Iterable[str]) -> None:
    """Make the folder ready. Earlier results of this kind lose the files that match `patterns`, and no others."""
    try:
        check_ours(folder, kind)
        folder.mkdir(parents=True, exist_ok=True)
        write_summary(
            folder, kind, {"status": "interrupted", "message": "it stopped before its first result"}
        )
        for pattern in patterns:
            for path in (*folder.glob(pattern), *folder.glob(pattern + _PARTIAL)):
                path.unlink()
    except OSError as error:
        raise CaseError(f"{folder}: cannot be written: {error.strerror}; give another folder") from None


def clear(folder: Path, kind: str, patterns: Iterable[str]) -> None:
    """Remove earlier results of this kind, and their folder if nothing else is in it."""
    if (_summary(folder) or {}).get("kind") == kind:
        claim(folder, kind, patterns)
        with suppress(OSError):  # the summary stays beside other files, to mark the folder as ours
            for path in folder.iterdir():
                if path.is_dir():
                    path.rmdir()
            if [path.name for path in folder.iterdir()] == [SUMMARY]:
                (folder / SUMMARY).unlink()
                folder.rmdir()
