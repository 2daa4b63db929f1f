"""The `peatfem` command. Each command imports what it needs when it runs, so that `--help` is instant."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from .analysis import check_command, run_command
from .benchmark import benchmark_command
from .compare import compare_command
from .console import echo, keep_every_letter
from .design import design_command
from .examples import example_command
from .fit import fit_command
from .hand import hand_command
from .parameters import params_command
from .schema import schema_command
from .seismic import seismic_command
from .stability import stability_command
from .study import study_command
from .validate import validate_command
from .view import view_command

app = typer.Typer(
    help="Settlement and lateral flow of embankments on peat. Start with `peatfem example`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        echo(f"peatfem {version('peatfem')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    pass


app.command("run")(run_command)
app.command("check")(check_command)
app.command("example")(example_command)
app.command("schema")(schema_command)
app.command("params")(params_command)
app.command("hand")(hand_command)
app.command("stability")(stability_command)
app.command("design")(design_command)
app.command("fit")(fit_command)
app.command("study")(study_command)
app.command("seismic")(seismic_command)
app.command("compare")(compare_command)
app.command("view")(view_command)
app.command("validate")(validate_command)
app.command("benchmark")(benchmark_command)


def main() -> None:
    """Exit status: 0 done, 2 bad input, 3 the analysis stopped early."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads take time to start, and are not used
    gc.set_threshold(100_000)  # garbage collection during imports and at exit would take 0.3 s
    atexit.register(gc.freeze)
    keep_every_letter()
    try:
        app()
    except MemoryError:
        advice = "raise mesh.size or lower mesh.refine"
        echo(f"error: the mesh is too large for the memory; {advice}", err=True)
        sys.exit(2)
    except Exception as error:
        from peatfem.cases.inputs import CaseError
        from peatfem.meshes.mesh import MeshError

        if not isinstance(error, CaseError | MeshError):
            raise
        echo(f"error: {error}", err=True)
        sys.exit(2)
