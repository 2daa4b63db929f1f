"""`peatfem run` and `peatfem check`."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .ending import cause, conclude, print_warnings, stopped
from .neighbours import neighbour_rows
from .parameters import print_seismic, print_soils
from .progress import progress_bar, stop_requests, word_on_compiling

if TYPE_CHECKING:
    from peatfem.cases.analyses.coupled.problem import Problem
    from peatfem.fem.state import State

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file (TOML).")]
Folder = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="DIR", help="The results folder. Default: <file name>-results."),
]


def _share_done(problem: "Problem", state: "State") -> float:
    """Each leg counts alike. Steps lengthen through a rest, so it goes by log time."""
    if state.leg < 0:
        return 0.0
    leg = problem.route[state.leg]
    done, length = state.progress - leg.limits[0], leg.limits[1] - leg.limits[0]
    weights = [4 if each.rests else 1 for each in problem.route]
    share = math.log1p(done) / math.log1p(length) if leg.rests else done / length
    return (sum(weights[: state.leg]) + weights[state.leg] * share) / sum(weights)


def _summary_lines(s: dict[str, Any]) -> Iterator[str]:
    from peatfem.cases.outputs.results.wording import larger, models_line, spanned

    yield f"{s['title'] or 'The case'}: {s['status']} on day {s['time_d']:.5g}"
    rows = {"Soil models": models_line(s)} if "second_opinion" in s else {}
    rows["Settlement at the centre"] = spanned(s, "settlement_m", unit="m")
    if noto := s.get("noto"):
        formulas = [
            f"Noto {year}: {noto[key]:.3f} m" for year in (1990, 1991) if (key := f"noto{year}_m") in noto
        ]
        rows[f"Peat alone, day {noto['time_d']:.5g}"] = (
            f"{spanned(s, 'noto', 'peat_compression_m', unit='m')} ({'; '.join(formulas)})"
        )
    if s.get("free_field_settlement_m", 0) >= 0.0005:
        free = spanned(s, "free_field_settlement_m", unit="m")
        rows["Creep with no load"] = f"{free}, in the centre's settlement but not the neighbours'"
    if s["max_lateral"]["movement_m"] > 0:
        where = "at x = {x_m:.1f} m, {depth_m:.1f} m deep".format(**larger(s, "max_lateral", "movement_m"))
        rows["Largest lateral movement"] = f"{spanned(s, 'max_lateral', 'movement_m', unit='m')} {where}"
    rows["Largest excess pore pressure"] = spanned(s, "max_excess_kPa", form=".1f", unit="kPa")
    for name, stage in s["stages"].items():
        text = f"{stage['volume_m3_per_m']:+.1f} m³/m"
        if "fill_m" in stage:
            crest = spanned(s, "stages", name, "crest_level_m", form="+.3f", unit="m")
            text += f"; {stage['fill_m']:.3f} m thick, crest at {crest}"
        design = f" for {stage['design_level_m']:+g} m" if "design_level_m" in stage else ""
        rows[f'Fill in "{name}" '] = text + design
    rows["Work"] = f"{s['unknowns']} unknowns, {s['steps']} steps, {s['iterations']} iterations"
    *own, work = rows.items()
    yield from (f"  {name:<29} {value}" for name, value in (*own, *neighbour_rows(s), work))


def run_command(
    path: CaseFile,
    folder: Folder = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the folder's checkpoint.")] = False,
) -> None:
    """Run the coupled analysis of a case."""
    from peatfem.cases.inputs import Case
    from peatfem.cases.inputs.site.formats import newer_defaults

    case = Case.load(path)
    folder = folder or Path(f"{path.stem}-results")
    try:
        with stop_requests() as stop, progress_bar() as show:
            from peatfem.cases.runs.coupled import Analysis
            from peatfem.cases.runs.second_opinion import with_second_opinion

            def watch(problem: "Problem", state: "State", heading: str = "") -> None:
                show(f"{heading}day {state.time:.5g}", _share_done(problem, state))
                if stop.is_set():
                    raise KeyboardInterrupt

            with word_on_compiling():
                trial = partial(watch, heading="finding the fill for a level: ")
                second = partial(watch, heading="the second opinion: ")
                result = with_second_opinion(Analysis(case, folder, resume, trial), watch, second)
    except (KeyboardInterrupt, OSError) as error:
        raise stopped(
            f"{cause(error, folder)}. What was saved is in {folder}; add --resume to go on"
        ) from None
    conclude(result.summary, filter(None, [*_summary_lines(result.summary), newer_defaults(case)]), folder)


def check_command(path: CaseFile) -> None:
    """Read and mesh a case, and print each parameter with its source."""
    from rich.console import Console

    from peatfem.cases.inputs import Case, case_warnings
    from peatfem.cases.inputs.site.formats import models_in_words, newer_defaults

    case = Case.load(path)
    if not case.stages:
        print_soils(case, Console())
        print_seismic(case, Console())
        typer.echo("The case has no stages, so only `peatfem seismic` takes it.")
        print_warnings(case_warnings(case))
        return
    from peatfem.cases.analyses.coupled.problem import problem

    task = problem(case)
    print_soils(case, Console())
    print_seismic(case, Console())
    x, analysis = task.model.nodes[:, 0], case.analysis
    typer.echo(
        f"Ground: water table {case.ground.water_table:g} m deep, {case.ground.base} base, "
        f"x from {x.min():.4g} to {x.max():.4g} m\n"
        f"Mesh: size {task.section.size / case.mesh.refine:.3g} m, {len(task.model.elements)} elements, "
        f"{len(task.section.lifts)} lifts, {task.unknowns} unknowns\n"
        f"Analysis: {'large' if analysis.large_strain else 'small'} strain, step tolerance {analysis.tolerance:g}, "
        f"stiffness floor {analysis.stiffness_floor:g} kPa, vertex rounding {analysis.vertex_rounding:g}"
    )
    if names := models_in_words(case):
        typer.echo(f"Model of soft soil: {names}")
    if newer := newer_defaults(case):
        typer.echo(newer)
    print_warnings(task.warnings)
