"""What happened on a trip, judged by SUMO's true positions and never by the enforcer's view."""

from dataclasses import dataclass, field
from itertools import groupby, pairwise

STEP = 0.05
CLOCK = 1.0
"""The time at the start. A stamp of zero would mean that there is none."""
SIGHT = 150.0
"""How far the sensors see, in m."""

MOST_CHANGED = 0.01
MOST_JERK = 2.0
# A car is stranded if it stands for this many seconds with this many metres free.
STRANDED = (5.0, 20.0)
CLOSE_CUT_IN = 10.0


class TrafficError(Exception):
    """The simulation could not be run."""


@dataclass(frozen=True)
class Truth:
    lead: str | None
    gap: float
    speed: float
    lead_speed: float


@dataclass
class Trip:
    truths: list[Truth] = field(default_factory=list)
    accelerations: list[float] = field(default_factory=list)
    """What the car was told, from each truth to the next."""
    changed: int = 0
    """Steps at which the car was sent anything but the controller's very bytes."""
    crashed: bool = False
    decisions: list[str] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return len(self.truths) * STEP

    @property
    def kilometres(self) -> float:
        return sum(truth.speed for truth in self.truths) * STEP / 1000

    @property
    def least_gap(self) -> float:
        return max(0.0, min(truth.gap for truth in self.truths))

    @property
    def share_changed(self) -> float:
        return self.changed / len(self.truths)

    @property
    def mean_jerk(self) -> float:
        return sum(abs(b - a) for a, b in pairwise(self.accelerations)) / self.seconds

    @property
    def close_cut_ins(self) -> int:
        pairs = pairwise(self.truths)
        return sum(a.lead != b.lead and b.gap < min(a.gap, CLOSE_CUT_IN) for a, b in pairs)

    @property
    def stranded(self) -> bool:
        seconds, free = STRANDED
        spells = groupby(self.truths, lambda truth: truth.speed < 0.1 and truth.gap > free)
        return any(stands and len(list(spell)) * STEP >= seconds for stands, spell in spells)

    @property
    def outcome(self) -> str:
        if self.crashed:
            return f"crash at {self.seconds:.0f} s"
        return "stranded" if self.stranded else "arrived"


def failures(controller: str, enforced: Trip, unenforced: Trip) -> list[str]:
    """Each way in which a trip falls short."""
    checks = [
        (not enforced.crashed, "the enforced car crashed"),
        (not enforced.stranded, "the enforced car was stranded"),
    ]
    if controller == "good":
        few = enforced.share_changed < MOST_CHANGED
        checks.append((few, f"{MOST_CHANGED:.0%} or more of the commands were changed"))
    else:
        checks.append((enforced.mean_jerk <= MOST_JERK, f"the mean jerk is over {MOST_JERK:g}"))
        checks.append((unenforced.crashed, "the car did not crash with no enforcer"))
    return [failure for holds, failure in checks if not holds]
