"""A problem's plots, drawn side by side."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from .outcome import Plot

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000")


def draw(title: str, plots: Sequence[Plot]) -> Figure:
    figure = Figure(figsize=(5.5 * len(plots), 4), layout="constrained")
    figure.suptitle(title)
    for axes, plot in zip(figure.subplots(1, len(plots), squeeze=False)[0], plots, strict=True):
        axes.set_prop_cycle(color=COLOURS)
        for curve in plot.curves:
            axes.plot(curve.x, curve.y, curve.style, label=curve.label, markersize=4, markerfacecolor="none")
        axes.set(xlabel=plot.x_label, xscale="log" if plot.log_x else "linear")
        axes.set(ylabel=plot.y_label, yscale="log" if plot.log_y else "linear")
        axes.yaxis.set_inverted(plot.downward)
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
    return figure
