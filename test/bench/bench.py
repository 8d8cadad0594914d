"""Measures the named figures, and says which targets are met. Run it through `scripts/bench`."""

import dataclasses
import importlib
import json
import sys
from collections.abc import Callable

import offline
from figure import Figure

DECIDE = ["decide_paper", "decide_acc", "edited", "affine", "nonlinear"]
DECIDE += ["size_1x", "variables_10x", "locations_10x", "edges_10x"]
LIVE = ["round_trip", "memory", "watchdog", "idle_cpu", "memory_growth"]
BASE = ["base_scan", "base_forwarded", "base_edited", "base_cloud", "base_cloud_10x"]
NAMES = [*DECIDE, "predict", *BASE, *LIVE]

Target = tuple[str, Callable[[Figure], bool]]


def ratio_at_most(limit: float) -> Target:
    return f"ratio at most {limit}", lambda it: it.ratio is not None and it.ratio <= limit


def time_at_most(micros: float) -> Target:
    return f"at most {micros} µs", lambda it: it.ours <= micros * 1000


TARGETS: dict[str, Target] = {
    "decide_paper": ratio_at_most(1),
    "decide_acc": ratio_at_most(5),
    "predict": ratio_at_most(0.002),
    "base_scan": time_at_most(200),
    "base_forwarded": time_at_most(50),
    "base_edited": time_at_most(300),
    "base_cloud": time_at_most(5000),
    "base_cloud_10x": (
        "at most 12 times base_cloud",
        lambda it: it.ours <= 12 * offline.base("base_cloud").ours,
    ),
    "round_trip": ratio_at_most(1.15),
    "watchdog": ratio_at_most(1.25),
    "memory": ("at most 10 MB more", lambda it: it.peer is not None and it.ours - it.peer <= 10),
    "idle_cpu": ("under 2 %", lambda it: it.ours < 2),
    "memory_growth": ("under 1 MB", lambda it: it.ours < 1),
}


def measure(name: str) -> Figure:
    if name in DECIDE:
        return offline.decide(name)
    if name in BASE:
        return offline.base(name)
    # Imported late, so that the other figures need no ROS.
    module = importlib.import_module("over_dds") if name in LIVE else offline
    figure: Figure = getattr(module, name)()
    return figure


def show(value: float, unit: str = "ns") -> str:
    for larger in ("µs", "ms") if unit == "ns" else ():
        if value >= 999.5:
            value, unit = value / 1000, larger
    return f"{value:.3g} {unit}"


def describe(name: str, figure: Figure) -> str:
    line = f"{name:<14} {show(figure.ours, figure.unit):>9}"
    if figure.peer is not None:
        line += f"   peer {show(figure.peer, figure.unit):>8}   ratio {figure.ratio:.3g}"
    if name in TARGETS:
        target, is_met = TARGETS[name]
        line += f"   {target}: {'met' if is_met(figure) else 'MISSED'}"
    for who, tails in figure.tails.items():
        line += f"\n    {who}:" + "".join(f"  {key} {show(t):>8}" for key, t in tails.items())
    return line


def main(words: list[str]) -> int:
    names = [word for word in words if word != "--json"] or NAMES
    if unknown := set(names) - set(NAMES):
        print(f"error: no figure {min(unknown)}; there are {', '.join(NAMES)}", file=sys.stderr)
        return 2
    report = {}
    for name in names:
        figure = measure(name)
        print(describe(name, figure), file=sys.stderr if "--json" in words else None, flush=True)
        report[name] = dataclasses.asdict(figure) | {"ratio": figure.ratio}
        if name in TARGETS:
            report[name]["met"] = TARGETS[name][1](figure)
    if "--json" in words:
        print(json.dumps(report, indent=1))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
