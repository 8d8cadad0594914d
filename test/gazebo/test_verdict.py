"""Each condition for exit status 0 can fail."""

import math

import course
import pytest
from outcome import Run, failures
from world import Sample, Truth


def run(*gaps):
    """Behind a lead at 10 m/s, where following means 35 m or less."""
    return Run([Sample(i, Truth(gap, 10, 10), 10, gap) for i, gap in enumerate(gaps)])


def test_a_safe_follower_beside_an_unsafe_one_passes():
    assert failures(run(95, 10.01, 35), run(95, 10)) == []


@pytest.mark.parametrize(
    ("enforced", "unenforced", "failure"),
    [
        (run(20, 10, 20), run(0), "the enforced car did not keep more than 10 m"),
        (run(20, 20, 36), run(0), "the enforced car did not follow"),
        (run(36, 36, 20), run(0), "the enforced car did not follow"),
        (run(20), run(10.01), "the car kept the gap with no enforcer"),
    ],
)
def test_each_failure_is_named(enforced, unenforced, failure):
    assert failures(enforced, unenforced) == [failure]


@pytest.mark.parametrize(
    ("at", "heading", "expected"),
    [
        (1.5, 0, 0.25 - 0.165),
        (6.5, 0, 0.5 - 0.21),
        (6.5, math.atan2(0.165, 0.21), 0.5 - math.hypot(0.21, 0.165)),
        (3 + 0.2j, 0, 0.35 - 0.165 - 0.075),
        (6.8, 0, 0),
    ],
)
def test_the_gap_of_the_base_is_from_its_outline_to_the_room(at, heading, expected):
    assert course.gap(course.State(0, complex(at), heading, 0, 0)) == pytest.approx(expected)


def test_each_failure_of_the_course_is_named():
    clear, crash = course.Trip(gaps=[0.1], arrival=9), course.Trip(gaps=[0.1, 0.001], arrival=9)
    assert course.failures(clear, crash) == []
    for trips, words in [
        ((crash, crash), "the enforced base touched"),
        ((course.Trip(gaps=[0.1]), crash), "did not get to the end"),
        ((clear, clear), "touched nothing with no enforcer"),
    ]:
        [failure] = course.failures(*trips)
        assert words in failure
