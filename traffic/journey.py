"""One trip from start to end, with or without the gate."""

import math
import random
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from measures import CLOCK, SIGHT, Trip
from motorway import BEARING, LIMIT, Motorway, motorway
from pipe import Message, acceleration_of, control, gate, object_messages, range_messages

# The errors of readings are spread evenly up to these, which are the spec's bounds.
GAP_NOISE, SPEED_NOISE, LEAD_NOISE = 0.199, 0.099, 0.299
BRAKING, THROTTLE = 6.0, 2.0
DRAG = 0.00015
"""Deceleration per squared speed that the car's own controller leaves over, in 1/m."""


def good(gap: float | None, speed: float, lead_speed: float) -> float:
    """Keeps 4 m and 1.5 s behind, and from afar closes in no faster than 1.5 m/s² can undo."""
    wanted = 0.5 * (LIMIT - speed)
    if gap is not None:
        follow = 0.25 * (gap - 4 - 1.5 * speed) + (lead_speed - speed) / 1.5
        approach = math.sqrt(lead_speed**2 + 3 * max(gap - 4 - 1.5 * lead_speed, 0)) + 1
        wanted = min(wanted, follow, approach - speed)
    return min(max(wanted, -BRAKING), THROTTLE)


def objects(t: float, road: Motorway, speed: float, dice: random.Random) -> list[Message]:
    ours, seen = replace(road.vehicle("ours"), speed=speed), []
    east, north = math.cos(BEARING), math.sin(BEARING)
    for other in road.others():
        ahead = (other.x - ours.x) * east + (other.y - ours.y) * north
        if -20 < ahead - (other.length + ours.length) / 2 <= SIGHT:
            off, faster = dice.uniform(-GAP_NOISE, GAP_NOISE), dice.uniform(-LEAD_NOISE, LEAD_NOISE)
            x, y = other.x + off * east, other.y + off * north
            seen.append(replace(other, x=x, y=y, speed=other.speed + faster))
    return object_messages(t, ours, seen)


def drive(seed: int, seconds: float, controller: str, binding: str, command: Sequence[str]) -> Trip:
    """`command` starts the gate. With none, the controller drives the car by itself."""
    trip, dice, list_dice = Trip(), random.Random(seed), random.Random(-seed)
    acting = standing = 0.0
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="traffic-")))
        road = stack.enter_context(motorway(folder, seed))
        guard = stack.enter_context(gate(command, folder)) if command else None
        while trip.seconds < seconds and not trip.crashed:
            t, truth = round(CLOCK + trip.seconds, 6), road.truth()
            gap = truth.gap + dice.uniform(-GAP_NOISE, GAP_NOISE) if truth.lead else None
            speed = truth.speed + dice.uniform(-SPEED_NOISE, SPEED_NOISE)
            lead_speed = truth.lead_speed + dice.uniform(-LEAD_NOISE, LEAD_NOISE)
            asked = good(gap, speed, lead_speed) if controller == "good" else THROTTLE
            if guard:
                if binding == "autoware":
                    readings = range_messages(t, speed, math.inf if gap is None else gap)
                else:
                    readings = objects(t, road, speed, list_dice)
                order = control(t, speed, asked)
                sent = [data for message in (*readings, order) for data in guard.tell(t, message)]
                trip.changed += sent != [order[1]]
                standing = acceleration_of(sent[-1]) if sent else standing
            else:
                standing = asked
            trip.truths.append(truth)
            trip.accelerations.append(standing)
            # A command takes effect one step later.
            trip.crashed = road.step(acting - DRAG * truth.speed**2)
            acting = standing
        trip.decisions = guard.decisions if guard else []
    return trip
