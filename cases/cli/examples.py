"""`peatfem example`."""

import tomllib
from typing import Annotated

import typer

from peatfem.cases import examples

from .console import echo


def example_command(name: Annotated[str | None, typer.Argument(help="The example to print.")] = None) -> None:
    """List the shipped cases and studies, or print one.

    To start a case of your own: peatfem example embankment > road.toml
    """
    texts = {name: examples.path(name).read_text(encoding="utf-8") for name in examples.names()}
    titles = {name: tomllib.loads(text)["title"] for name, text in texts.items()}
    for example, path in examples.STUDIES.items():
        texts[example] = path.read_text(encoding="utf-8")
        titles[example] = texts[example].partition("\n")[0].removeprefix("# ")
    if name is None:
        for example, title in titles.items():
            echo(f"{example:<{max(map(len, texts))}}  {title}")
    elif name in texts:
        echo(texts[name], nl=False)
    else:
        from peatfem.cases.inputs.errors import CaseError, suggestion

        raise CaseError(f'there is no example "{name}"; {suggestion(name, texts)}')
