"""Seeded records of a settlement plate, whose truth differs from the case that is fitted to them.

The truth is a finite element column of two peats, half the time on clay, with any law of creep and compression. Each
lift is up to 15 % and 4 days off what the case says. The case has one peat, with a water content up to 30 % off.
"""

from dataclasses import dataclass

import numpy as np

from peatfem.cases import Case, run


@dataclass(frozen=True)
class Record:
    case: Case
    days: np.ndarray
    settlement: np.ndarray
    until: float  # every fourth record is cut before its last lift


def _column(layers, ramps, loads, end):
    stages, day = [], 0.0
    for number, ((first, last), load) in enumerate(zip(ramps, loads, strict=True)):
        stages += [{"name": f"rest {number}", "days": first - day}] if first > day else []
        stages.append({"name": f"lift {number}", "days": last - first, "loads": {"wide": load}})
        day = last
    return Case(
        format=2,
        ground={"surcharge": 3},
        layers=layers,
        loads=[{"name": "wide"}],
        stages=[*stages, {"name": "wait", "days": end - day}],
        mesh={"size": 1.0},
        analysis={"second_opinion": False},
        output={"report": False, "fields": False},
    )


def record(seed):
    random = np.random.default_rng(seed)
    between = random.uniform
    depth, wn, share, across = between(3, 7), between(300, 800), between(0.3, 0.7), seed % 4 == 3
    laws = {
        "creep": str(random.choice(["flow-surface", "isotache"])),
        "compression": str(random.choice(["e-log-p", "log-log"])),
    }
    layers = [
        {"name": name, "soil": "peat", "thickness": depth * part, "wn": wn * between(0.7, 1.3)}
        | {"pop": between(4, 20), "k": 10 ** between(-7.5, -6), **laws}
        for name, part in (("upper", share), ("lower", 1 - share))
    ]
    if random.random() < 0.5:
        clay = {"name": "clay", "soil": "clay", "pi": 50, "ocr": 1.3, "k": 10 ** between(-9, -8)}
        layers.append(clay | {"thickness": between(1, 3)})

    count = int(random.integers(2 if across else 1, 5))
    ends = np.cumsum(between([30, 10], [70, 25], (count, 2))).reshape(count, 2)
    ramps = (ends - ends[0, 0]).round()
    lifts = between(0.6, 1.4, count) * between(40, 90) / count
    until = ramps[-1, 0] - 5 if across else ramps[-1, 1] + round(between(50, 200))
    end = ramps[-1, 1] + 200 if across else round(until * between(1.5, 3))
    days = np.arange(5, end, 10.0)

    built = np.maximum(ramps + between(-4, 4, (count, 1)).round(), 0)
    truth = _column(layers, built, np.cumsum(lifts * between(0.85, 1.15, count)), end)
    result = run(truth.replace({"output.times": days}))
    assert result.status == "finished"
    exact = np.interp(days, result.history["time_d"], result.history["centre.settlement_m"])
    peat = {"name": "peat", "soil": "peat", "thickness": depth, "wn": wn}
    case = _column([peat], ramps, np.cumsum(lifts), end)
    return Record(case, days, exact + random.normal(0, between(0.002, 0.01), len(days)), float(until))
