"""Measured and derived values against depth."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from peatfem.cases.inputs.lab.samples import LabSample
from peatfem.cases.outputs.report.page import label, log_scale, styled

PANELS = {
    "wn": "Water content (%)",
    "li": "Ignition loss (%)",
    "e0": "Void ratio e0",
    "unit_weight": "Unit weight (kN/m³)",
    "Cc": "Compression index Cc",
    "phi": "Friction angle (degrees)",
    "alpha": "Creep α",
    "k": "Permeability (m/s)",
}
TABLEAU = ("blue", "orange", "green", "red", "purple", "brown", "pink", "gray", "olive", "cyan")


@styled()
def depth_figure(samples: Sequence[LabSample]) -> Figure:
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    panels = figure.subplots(2, 4, sharey=True)
    boreholes = list(dict.fromkeys(sample.borehole for sample in samples if sample.is_peat))
    colours = {}
    if len(boreholes) <= len(TABLEAU):
        colours = {name: f"tab:{TABLEAU[i]}" for i, name in enumerate(boreholes)}
    with_depth = [(sample, sample.values) for sample in samples if sample.depth is not None]
    for axes, (key, title) in zip(panels.flat, PANELS.items(), strict=True):
        if others := [(values[key], s.depth) for s, values in with_depth if key in values and not s.is_peat]:
            axes.scatter(*zip(*others, strict=True), marker="x", color="0.6", s=16)
        if peat := [(s, values[key]) for s, values in with_depth if s.is_peat]:
            edges = [colours.get(s.borehole, "tab:blue") for s, _ in peat]
            faces = [edge if key in s.measured else "none" for edge, (s, _) in zip(edges, peat, strict=True)]
            axes.scatter([x for _, x in peat], [s.depth for s, _ in peat], edgecolors=edges, facecolors=faces)
        axes.set_xlabel(title)
        axes.locator_params(axis="x", nbins=4)
        if key == "k" and peat:
            log_scale(axes)
            axes.set_xlim(min(x for _, x in peat) / 4, max(x for _, x in peat) * 4)
    panels[0, 0].set_ylim(1.08 * max((s.depth or 0 for s, _ in with_depth), default=0) or 1, 0)
    for axes in panels[:, 0]:
        axes.set_ylabel("Depth (m)")
    _legend(figure, colours)
    return figure


def _legend(figure: Figure, colours: dict[str, str]) -> None:
    entries = [("peat, measured", "o", "0.2", "0.2"), ("peat, derived", "o", "0.2", "none")]
    entries.append(("not peat", "x", "0.6", "0.6"))
    entries += [(label(name), "s", colour, colour) for name, colour in colours.items() if name]
    handles = [Line2D([], [], ls="", marker=marker, mec=edge, mfc=face) for _, marker, edge, face in entries]
    figure.legend(handles, [entry[0] for entry in entries], loc="outside upper center", ncols=7)
