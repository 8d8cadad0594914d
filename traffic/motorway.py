"""A three-lane motorway in SUMO, with road works, and one car that takes our accelerations."""

import math
import random
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import libsumo
import sumo
from measures import SIGHT, STEP, Truth

LIMIT = 33.3
BEARING = 0.5
"""Of the road, in radians. It is not along an axis, so that a wrong frame would show."""

# Each stretch has its end in m, its lanes and its speed limit. The right lane ends at the works.
STRETCHES = [(5_500, 3, LIMIT), (6_000, 2, 16.7), (100_000, 3, LIMIT)]
START = 1_500.0
"""Where our car starts, in the middle lane. It stays in that lane."""

# Nobody brakes harder than the spec's `lead_braking`. Pushy drivers accept a quarter of a safe gap.
DRIVERS = {
    "car": (0.55, 'speedFactor="normc(0.95,0.1,0.7,1.2)" sigma="0.3"'),
    "pushy": (
        0.3,
        'speedFactor="normc(1.1,0.05,1,1.2)" tau="0.8" lcAssertive="4" lcKeepRight="20"',
    ),
    "lorry": (0.15, 'vClass="truck" length="14" width="2.5" maxSpeed="24"'),
}


@dataclass(frozen=True)
class Vehicle:
    """`x` and `y` are those of its centre, on the map."""

    name: str
    x: float
    y: float
    speed: float
    length: float
    width: float


def build(folder: Path, seed: int) -> list[str]:
    """Writes the road and the traffic, and gives SUMO's options for them."""
    ends = [0, *(end for end, _, _ in STRETCHES)]
    nodes = (
        f'<node id="n{i}" x="{end * math.cos(BEARING):.4f}" y="{end * math.sin(BEARING):.4f}"/>'
        for i, end in enumerate(ends)
    )
    edges = (
        f'<edge id="e{i}" from="n{i}" to="n{i + 1}" width="3.5" '
        f'numLanes="{lanes}" speed="{limit}"/>'
        for i, (_, lanes, limit) in enumerate(STRETCHES)
    )
    links = (
        f'<connection from="e0" to="e1" fromLane="{lane + 1}" toLane="{lane}"/>'
        f'<connection from="e1" to="e2" fromLane="{lane}" toLane="{lane + 1}"/>'
        for lane in (0, 1)
    )
    command = [str(Path(sumo.SUMO_HOME, "bin", "netconvert")), "--no-internal-links"]
    command += ["--xml-validation=never", "--precision=4", f"--output-file={folder / 'net.xml'}"]
    for kind, parts in ("node", nodes), ("edge", edges), ("connection", links):
        (folder / f"{kind}.xml").write_text(f"<{kind}s>{''.join(parts)}</{kind}s>")
        command.append(f"--{kind}-files={folder / kind}.xml")
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    (folder / "routes.xml").write_text(f"<routes>{''.join(traffic(seed))}</routes>")
    return [f"--net-file={folder / 'net.xml'}", f"--route-files={folder / 'routes.xml'}"]


def traffic(seed: int) -> Iterator[str]:
    def vehicle(name: str, kind: str, lane: int, at: float) -> str:
        place = f'departLane="{lane}" departPos="{at:.1f}" departSpeed="23"'
        return f'<vehicle id="{name}" type="{kind}" route="all" depart="0" {place}/>'

    yield '<route id="all" edges="e0 e1 e2"/><vType id="ours" minGap="0" decel="6" tau="0.5"/>'
    for kind, (_, habits) in DRIVERS.items():
        yield f'<vType id="{kind}" emergencyDecel="8" {habits}/>'
    yield vehicle("ours", "ours", 1, START)
    dice, shares = random.Random(seed), [share for share, _ in DRIVERS.values()]
    for lane in range(3):
        at = 0.0
        while (at := at + dice.uniform(50, 130)) < START + 2_000:
            kind = dice.choices(list(DRIVERS), shares)[0]
            if lane != 1 or abs(at - START) > 60:
                yield vehicle(
                    f"{lane}_{at:.0f}", "car" if lane == 2 and kind == "lorry" else kind, lane, at
                )


class Motorway:
    def __init__(self) -> None:
        libsumo.simulationStep()
        # Neither SUMO's own safety checks nor its lane changes act on our car.
        libsumo.vehicle.setSpeedMode("ours", 0)
        libsumo.vehicle.setLaneChangeMode("ours", 0)
        libsumo.vehicle.subscribeContext(
            "ours", libsumo.CMD_GET_VEHICLE_VARIABLE, SIGHT + 20, [libsumo.VAR_SPEED]
        )

    def vehicle(self, name: str) -> Vehicle:
        (x, y), length = libsumo.vehicle.getPosition(name), libsumo.vehicle.getLength(name)
        x, y = x - length / 2 * math.cos(BEARING), y - length / 2 * math.sin(BEARING)
        speed, width = libsumo.vehicle.getSpeed(name), libsumo.vehicle.getWidth(name)
        return Vehicle(name, x, y, speed, length, width)

    def others(self) -> list[Vehicle]:
        """Those around our car, in every lane."""
        names = libsumo.vehicle.getContextSubscriptionResults("ours")
        return [self.vehicle(name) for name in sorted(names) if name != "ours"]

    def truth(self) -> Truth:
        speed = libsumo.vehicle.getSpeed("ours")
        lead, gap = libsumo.vehicle.getLeader("ours", SIGHT) or ("", math.inf)
        if not lead or gap > SIGHT:
            return Truth(None, SIGHT, speed, 0.0)
        return Truth(lead, gap, speed, libsumo.vehicle.getSpeed(lead))

    def step(self, acceleration: float) -> bool:
        """Says whether our car has hit another, or been hit."""
        speed = libsumo.vehicle.getSpeed("ours") + acceleration * STEP
        libsumo.vehicle.setSpeed("ours", max(speed, 0.0))
        libsumo.simulationStep()
        crashes = libsumo.simulation.getCollisions()
        return any("ours" in (crash.collider, crash.victim) for crash in crashes)


@contextmanager
def motorway(folder: Path, seed: int) -> Iterator[Motorway]:
    options = [f"--step-length={STEP}", "--step-method.ballistic", f"--seed={seed}"]
    options += ["--collision.action=warn", "--collision.mingap-factor=0", "--time-to-teleport=-1"]
    options += ["--no-step-log", "--no-warnings", "--xml-validation=never"]
    libsumo.start(["sumo", *build(folder, seed), *options])
    try:
        yield Motorway()
    finally:
        libsumo.close()
