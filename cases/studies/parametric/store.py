"""The members' outcomes on disk, each under a digest of all that it depends on."""

import hashlib
import json
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from peatfem.cases.inputs import Case, origin
from peatfem.cases.inputs.schema.changes import as_toml_data
from peatfem.cases.outputs.results.folder import FORMAT, write_text
from peatfem.params.messages import Severity, from_json, to_json

from .methods import MemberResult, Settings

FOLDER = "members"
# These follow from the input alone. Any other status may be the machine's doing, and is tried again.
REUSABLE = ("finished", "collapsed", "not_converged", "no_answer")


@cache
def program() -> str:
    """The version, and a digest of the code: installs from git share a version number."""
    digest = hashlib.sha256()
    for package in ("cases", "fem", "meshes", "params"):
        folder = Path(import_module(f"peatfem.{package}").__path__[0])
        for path in sorted(folder.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('peatfem')} ({digest.hexdigest()[:12]})"


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


def reuse_key(case: Case, method: str, settings: Settings) -> str:
    """A case holds its oedometer readings as numbers, and its mesh file as bytes."""
    mesh = origin(case).mesh
    mesh_digest = hashlib.sha256(mesh.data).hexdigest() if mesh else ""
    return digest(as_toml_data(case), mesh_digest, method, settings, program())


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder / FOLDER
        self._folder.mkdir(exist_ok=True)

    def put(self, key: str, outcome: MemberResult) -> None:
        saved = {"format": FORMAT, **vars(outcome), "warnings": to_json(outcome.warnings)}
        write_text(self._folder / f"{key}.json", json.dumps(saved))

    def get(self, key: str) -> MemberResult | None:
        """None if it is missing or damaged."""
        try:
            saved = json.loads((self._folder / f"{key}.json").read_bytes())
            if saved.pop("format") != FORMAT:
                return None
            # An earlier release saved each warning as text, and the severities under "harms".
            severities = saved.pop("harms", [Severity.CAUTION] * len(saved["warnings"]))
            saved["warnings"] = [
                from_json(warning, Severity(severity))
                for warning, severity in zip(saved["warnings"], severities, strict=True)
            ]
            return MemberResult(**saved)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None
