"""One scenario from start to end, with or without the enforcer, and its report."""

import json
import math
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from bridge import Bridge
from hybrid_enforcer.msg import Decision
from lockstep import CONFIG, bridge_node, enforcer, nanos_of
from outcome import Run
from scenarios import Scenario
from world import Road, SetupError, child, gazebo, program


def drive(scenario: Scenario, enforced: bool, spec: str, constants: Sequence[str]) -> Run:
    """Runs until the scenario ends or the cars touch."""
    run = Run()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gazebo-")))
        ros = Bridge(stack.enter_context(bridge_node()), enforced)
        if enforced:
            node = enforcer(spec, "gazebo", constants)
            ros.watch(stack.enter_context(child("enforcer_node", node, folder)))
        world = Road(stack.enter_context(gazebo("cars", folder)), scenario.start)
        ros.connect()
        run.samples.append(world.now)
        while (t := world.now.nanos / 1e9) < scenario.duration and world.now.truth.gap > 0.01:
            acceleration = ros.step(world.now, scenario.is_blind(t))
            world.step(acceleration, scenario.lead_acceleration(t, world.now.truth.lead_speed))
            run.accelerations.append(acceleration)
            run.samples.append(world.now)
        if enforced:
            run.broken_assumptions = ros.broken_assumptions()
            run.decisions = [logged(decision) for decision in ros.decisions]
    return run


def logged(decision: Decision) -> dict[str, object]:
    """A decision as `--format jsonl` prints it, on the world's time."""

    def numbers(names: Sequence[str], values: Sequence[float]) -> dict[str, float]:
        pairs = zip(names, values, strict=False)
        return {name: value for name, value in pairs if math.isfinite(value)}

    command = {"action": decision.input_action, "args": numbers(["u"], decision.input_args)}
    return {
        "t": nanos_of(decision.header.stamp) / 1e9,
        "kind": decision.kind,
        "action": decision.action or None,
        "args": numbers(["u"], decision.args),
        "input": command if decision.input_action else None,
        "from": decision.from_location,
        "to": decision.to_location,
        "state": numbers(decision.names, decision.values),
        "reason": decision.reason,
    }


def report(
    name: str, runs: tuple[Run, Run], spec: str, constants: Sequence[str], page: Path
) -> None:
    """Writes the page for an enforced and an unenforced run."""
    with tempfile.TemporaryDirectory(prefix="gazebo-") as folder:
        log = Path(folder, f"{name} in Gazebo.jsonl")
        log.write_text("".join(json.dumps(decision) + "\n" for decision in runs[0].decisions))
        command = [program("hybrid_enforcer"), "report", str(log), f"--report={page}"]
        command += [f"--spec={CONFIG / spec}.yaml", *(f"--set={c}" for c in constants)]
        for line, run in zip(("actual", "unenforced"), runs, strict=True):
            rows = (
                f"{s.nanos / 1e9},{s.truth.gap},{s.truth.speed},{s.truth.lead_speed}\n"
                for s in run.samples
            )
            Path(folder, line).write_text("t,d,v,vl\n" + "".join(rows))
            command.append(f"--{line}={Path(folder, line)}")
        if subprocess.run(command, check=False).returncode:
            raise SetupError(f"could not write {page}")
