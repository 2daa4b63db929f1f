"""The cases that ship with peatfem."""

from pathlib import Path

FOLDER = Path(__file__).parent
# These are no cases, so `names` leaves them out. The first line of each is its title.
STUDIES = {
    "fastest-filling": FOLDER / "studies" / "fastest-filling.toml",
    "preload-options": FOLDER / "studies" / "preload-options.toml",
    "study": FOLDER / "studies" / "study.toml",
    "study-script": FOLDER / "studies" / "script.py",
}


def names() -> list[str]:
    return sorted(
        (path.stem for path in FOLDER.glob("*.toml")), key=lambda name: (name != "embankment", name)
    )


def path(name: str) -> Path:
    return FOLDER / f"{name}.toml"
