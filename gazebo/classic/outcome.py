"""What happened in a run, judged by Gazebo's true positions and never by the enforcer's view."""

from dataclasses import dataclass, field
from itertools import pairwise

from world import Sample

SAFE_GAPS = {"acc": 10.0, "acc_traffic": 2.0}

# A car follows if it is no further back than this for half of the run, and at its end.
FOLLOWING_GAP = 15.0
FOLLOWING_HEADWAY = 2.0


@dataclass
class Run:
    samples: list[Sample] = field(default_factory=list)
    accelerations: list[float] = field(default_factory=list)
    """What the follower's wheels were asked for, from each sample to the next."""
    decisions: list[dict[str, object]] = field(default_factory=list)
    broken_assumptions: int = 0

    @property
    def least_gap(self) -> float:
        return max(0.0, min(sample.truth.gap for sample in self.samples))

    @property
    def near(self) -> list[bool]:
        truths = (sample.truth for sample in self.samples)
        return [t.gap <= FOLLOWING_GAP + FOLLOWING_HEADWAY * t.lead_speed for t in truths]

    @property
    def share_near(self) -> float:
        return sum(self.near) / len(self.samples)

    def physics(self) -> str:
        """The measured values of what config/acc.yaml bounds."""
        errors, lead = [0.0], [0.0]
        for (before, after), asked in zip(pairwise(self.samples), self.accelerations, strict=False):
            period = (after.nanos - before.nanos) / 1e9
            lead.append((after.truth.lead_speed - before.truth.lead_speed) / period)
            # A car that has stopped cannot brake any further, and the spec knows that.
            if after.truth.speed > 0.01 or asked > 0:
                errors.append(abs((after.truth.speed - before.truth.speed) / period - asked))
        return (
            f"acceleration off by up to {max(errors):.2f} m/s^2, "
            f"lead from {min(lead):.2f} to {max(lead):.2f} m/s^2, "
            f"broken assumptions: {self.broken_assumptions}"
        )


def failures(enforced: Run, unenforced: Run, spec: str = "acc") -> list[str]:
    """Each way in which a scenario fails to show the enforcer at work."""
    safe = SAFE_GAPS[spec]
    checks = [
        (enforced.least_gap > safe, f"the enforced car did not keep more than {safe:g} m"),
        (enforced.share_near >= 0.5 and enforced.near[-1], "the enforced car did not follow"),
        (unenforced.least_gap <= safe, "the car kept the gap with no enforcer"),
    ]
    return [failure for holds, failure in checks if not holds]
