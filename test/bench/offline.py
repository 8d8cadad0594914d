"""The figures that need no ROS. `scripts/bench` says where the programs are."""

import json
import os
import statistics
from pathlib import Path

from figure import Figure, load, output_of, tails

ROUNDS = 31


def decide(name: str) -> Figure:
    core = os.environ["BENCH_CORE"]
    idle = output_of(core, "decide", name)[name]
    with load("busy"):
        busy = output_of(core, "decide", name)[name]
    both = {"ours, idle": idle["tails"], "ours, busy": busy["tails"]}
    return Figure(idle["ours"], idle["peer"], tails=both)


def base(name: str) -> Figure:
    times = json.loads(Path(os.environ["BENCH_SPACE"]).read_text())[name]
    ours, peer = (statistics.median(times[who]) for who in ("ours", "peer"))
    return Figure(ours, peer, tails={"ours, idle": tails(times["ours"])})


def predict() -> Figure:
    scipy = [os.environ["BENCH_SCIPY"], Path(__file__).with_name("scipy_peer.py")]
    rounds = []
    # The cores of a virtual machine are not equally fast at one time, so both get the same.
    pin = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0)))]
    for _ in range(ROUNDS):
        we, they = output_of(*pin, os.environ["BENCH_CORE"], "predict"), output_of(*pin, *scipy)
        if abs(we["crossing"] - they["crossing"]) > 1e-6:
            raise RuntimeError(f"the crossings differ: {we['crossing']} and {they['crossing']}")
        rounds.append((we["ours"], they["time"]))
    # The machine's speed drifts, so each time is compared with the one that was taken beside it.
    return Figure(*sorted(rounds, key=lambda times: times[0] / times[1])[ROUNDS // 2])
