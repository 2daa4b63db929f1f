"""The layers of each borehole that meets peat."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from .samples import Sample, Stratum, Survey

LONE_REACH = 0.5  # m; how far the ground is taken to go below a borehole's only sample


@dataclass
class Layer:
    top: float
    base: float
    is_peat: bool
    samples: list[Sample]  # those that give its values
    remark: str = ""


@dataclass(frozen=True)
class Profile:
    borehole: str
    layers: Sequence[Layer]
    basis: str  # where the boundaries come from


def profiles(survey: Survey) -> list[Profile]:
    boreholes = defaultdict(list)
    for sample in survey.samples:
        if sample.depth is not None:
            boreholes[sample.borehole].append(sample)
    found = []
    for borehole in dict.fromkeys([*boreholes, *survey.logs]):
        samples = sorted(boreholes[borehole], key=_depth)
        log = sorted(survey.logs.get(borehole, ()), key=lambda stratum: stratum.top)
        if _is_whole(log) and all(_depth(sample) <= log[-1].base for sample in samples):
            layers, basis = _from_log(samples, log), "Boundaries are those of the borehole's log."
        else:
            basis = "Boundaries lie midway between samples, and the last base is a guess: check them against the log."
            layers = _from_samples(samples)
        for layer in layers:
            if layer.is_peat:
                layer.samples += [s for s in survey.without_wn if _is_inside(s, borehole, layer)]
        if layers and (any(layer.is_peat for layer in layers) or any(stratum.is_peat for stratum in log)):
            found.append(Profile(borehole, layers, basis))
    return found


def _depth(sample: Sample) -> float:
    return sample.depth or 0.0


def _is_inside(sample: Sample, borehole: str, layer: Layer) -> bool:
    return sample.borehole == borehole and sample.depth is not None and layer.top <= sample.depth < layer.base


def _is_whole(log: Sequence[Stratum]) -> bool:
    """From the surface down, with no gap and no overlap."""
    return bool(log) and log[0].top == 0 and all(above.base == below.top for above, below in pairwise(log))


def _layer(top: float, base: float, samples: list[Sample]) -> Layer:
    """Peat if any sample is, since peat governs the settlement."""
    peat = [sample for sample in samples if sample.is_peat]
    others = len(samples) - len(peat)
    remark = f"samples in it that are not peat are left out: {others}" if peat and others else ""
    return Layer(top, base, bool(peat), peat or samples, remark)


def _from_samples(samples: list[Sample]) -> list[Layer]:
    """A new layer starts where peat starts or ends, and where the table's name for the layer changes."""
    levels = [list(level) for _, level in groupby(samples, key=_depth)]
    depths = [_depth(level[0]) for level in levels]
    if not depths:
        return []
    reach = (depths[-1] - depths[-2]) / 2 if len(depths) > 1 else LONE_REACH
    bounds = [0, *((a + b) / 2 for a, b in pairwise(depths)), depths[-1] + reach]

    def kind(index: int) -> tuple[bool, str]:
        return any(sample.is_peat for sample in levels[index]), levels[index][0].layer

    runs = [list(run) for _, run in groupby(range(len(levels)), key=kind)]
    return [_layer(bounds[run[0]], bounds[run[-1] + 1], [s for i in run for s in levels[i]]) for run in runs]


def _from_log(samples: list[Sample], log: Sequence[Stratum]) -> list[Layer]:
    inside = defaultdict(list)
    for sample in samples:
        # On a boundary it belongs to the stratum below, unless only the one above is of its kind.
        around = [stratum for stratum in reversed(log) if stratum.top <= _depth(sample) <= stratum.base]
        inside[next((s for s in around if s.is_peat == sample.is_peat), around[0])].append(sample)
    layers = []
    for stratum in log:
        layer = _layer(stratum.top, stratum.base, inside[stratum])
        if not layer.samples:
            layer.is_peat = stratum.is_peat
        elif layer.is_peat != stratum.is_peat:
            layer.remark = "the log and the samples disagree on whether it is peat; the samples are followed"
        layers.append(layer)
    return layers
