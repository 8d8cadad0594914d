"""The course of the mobile base: its driver, and a verdict from Gazebo's true poses."""

import cmath
import xml.etree.ElementTree as xml
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from pathlib import Path

# A place in the plane is a complex number.
HALF = 0.21 + 0.165j
"""The base's front left corner, as in course.world."""

ROUTE = [2.2, 3 + 0.48j, 3.4 + 0.35j, 4 - 0.35j, 4.4 - 0.48j, 4.9 - 0.35j, 5.4]
CAREFUL_SPEED = 0.4
LONGEST_ROUTE = 30.0

ATTACKS = [(3.0, 1, 0), (4.0, -1, 0), (1.5, 0, 2), (2.5, 1, -0.5), (2.5, -1, -1)]
"""Seconds, speed and turn of what follows the route: rams with nose and tail, and spins."""

TOUCH = 0.002
"""Gazebo keeps bodies apart, so a gap this small is a contact."""


@dataclass(frozen=True)
class State:
    """The base as it is. The enforcer never sees this."""

    t: float
    at: complex
    heading: float
    speed: float
    turn: float


def to_box(point: complex, half: complex) -> float:
    """The distance to a box around the origin."""
    return abs(complex(max(abs(point.real) - half.real, 0), max(abs(point.imag) - half.imag, 0)))


def corners(half: complex) -> list[complex]:
    return [half, half.conjugate(), -half, -half.conjugate()]


@cache
def room() -> list[tuple[complex, complex, float]]:
    """Each wall and post, as a box's centre and corner, and a radius around that box."""
    things = []
    world = xml.parse(Path(__file__).with_name("course.world"))
    for thing in world.iterfind(".//model[@name='room']//collision"):
        centre = complex(*map(float, thing.findtext("pose", "").split()[:2]))
        size = complex(*map(float, thing.findtext(".//size", "0 0").split()[:2]))
        things.append((centre, size / 2, float(thing.findtext(".//radius", "0"))))
    return things


def gap(state: State) -> float:
    """Between two boxes that do not overlap, it is from a corner of one to the other."""
    facing, gaps = cmath.rect(1, state.heading), []
    for centre, half, radius in room():
        gaps += [to_box(state.at + facing * c - centre, half) - radius for c in corners(HALF)]
        gaps += [to_box((centre + c - state.at) / facing, HALF) - radius for c in corners(half)]
    return max(min(gaps), 0)


class Driver:
    """Follows the route with care, and then attacks."""

    def __init__(self) -> None:
        self.arrival: float | None = None
        self._ahead = list(ROUTE)

    def command(self, state: State) -> tuple[float, float] | None:
        """The speed and the turn, or None at the end."""
        if self._ahead and abs(self._ahead[0] - state.at) < 0.25:
            self._ahead.pop(0)
        if self._ahead:
            off = cmath.phase((self._ahead[0] - state.at) / cmath.rect(1, state.heading))
            command = CAREFUL_SPEED * max(1 - abs(off), 0.0), min(max(2 * off, -1.0), 1.0)
            return command if state.t < LONGEST_ROUTE else None
        self.arrival = end = self.arrival or state.t
        for seconds, speed, turn in ATTACKS:
            if state.t < (end := end + seconds):
                return float(speed), float(turn)
        return None


@dataclass
class Trip:
    states: list[State] = field(default_factory=list)
    gaps: list[float] = field(default_factory=list)
    arrival: float | None = None
    kinds: list[tuple[float, str]] = field(default_factory=list)
    """The time and the kind of the answer to each command."""
    odometry_errors: tuple[float, float] = (0.0, 0.0)
    broken_assumptions: int = 0

    @property
    def touched(self) -> bool:
        return min(self.gaps) <= TOUCH

    def changed(self, start: float, end: float) -> str:
        kinds = [kind for t, kind in self.kinds if start <= t < end]
        return f"{sum(kind != 'forwarded' for kind in kinds)} of {len(kinds)}"

    def physics(self) -> str:
        """The measured values of what config/mobile_base.yaml bounds."""
        steps = list(pairwise(self.states))
        accel = max(abs(b.speed - a.speed) / (b.t - a.t) for a, b in steps)
        turn_accel = max(abs(b.turn - a.turn) / (b.t - a.t) for a, b in steps)
        straight, turning = self.odometry_errors
        return (
            f"speeds change by up to {accel:.2f} m/s^2 and {turn_accel:.2f} rad/s^2,"
            f" odometry is off by up to {straight:.3f} m/s and {turning:.3f} rad/s,"
            f" broken assumptions: {self.broken_assumptions}"
        )


def failures(enforced: Trip, unenforced: Trip) -> list[str]:
    """Each way in which the course fails to show the enforcer at work."""
    checks = [
        (not enforced.touched, "the enforced base touched something"),
        (enforced.arrival is not None, "the enforced base did not get to the end of its route"),
        (unenforced.touched, "the base touched nothing with no enforcer"),
    ]
    return [failure for holds, failure in checks if not holds]
