"""The node with `mobile_base`: its size, its transforms, its markers and its quiet."""

import pytest
from base import FOOTPRINT, FORWARD, Base
from diagnostic_msgs.msg import DiagnosticStatus
from robot import STOP
from test_recordings import replay
from visualization_msgs.msg import Marker, MarkerArray


def shown(array):
    return {each.ns: each for each in array.markers if each.action == Marker.ADD}


def reach(marker):
    return max(point.x for point in marker.points)


@pytest.mark.parametrize(
    ("size", "nose"),
    [
        ({"footprint": FOOTPRINT, "robot_radius": 1.0}, 0.21),
        ({"footprint": "[]", "robot_radius": 0.3}, 0.3),
        ({"footprint": FOOTPRINT, "base_frame": "nose"}, 0.41),
    ],
)
def test_a_late_node_gets_every_static_transform_and_guards_the_size_given(rig, size, nose):
    arrays = rig.record(MarkerArray, "enforcer/markers")
    Base(rig).start(**size).assert_is_guarded(nose)
    outline = shown(rig.next(arrays, lambda array: "footprint" in shown(array)))["footprint"]
    assert outline.header.frame_id == "base_footprint"
    assert outline.points[0] == outline.points[-1]
    assert reach(outline) == pytest.approx(nose, abs=0.01)


def test_the_markers_show_the_sweep_and_what_limits_it_and_change_no_decision(rig):
    def picture(matches):
        return shown(rig.next(arrays, lambda array: matches(shown(array)), "a picture"))

    arrays = rig.record(MarkerArray, "enforcer/markers")
    base = Base(rig).start(footprint=FOOTPRINT, journal="run.mcap")
    base.gets(FORWARD)
    free = picture(lambda it: "sweep" in it and "limit" not in it and reach(it["sweep"]) > 0.27)
    assert len(free["sweep"].points) % 3 == 0 and reach(free["sweep"]) < 0.5

    base.wall = 0.31
    rig.next(rig.decisions, lambda decision: decision.kind == "edited", "an edit")
    rig.statuses_pass(3)
    limited = picture(lambda it: "limit" in it)
    [point] = limited["limit"].points
    assert point.x == pytest.approx(base.wall, abs=0.04) and abs(point.y) < 0.25
    assert reach(limited["footprint"]) < reach(limited["sweep"]) < base.wall
    assert any(abs(hit.x - base.wall) < 0.03 for hit in limited["obstacles"].points)

    rig.enforcer.terminate()
    rig.exit_status(rig.enforcer)
    assert "reproduces all" in replay(rig.folder / "run.mcap")[1]


def test_between_goals_the_output_is_quiet_until_a_fault_or_the_next_goal(rig):
    def go_quiet():
        rig.next(rig.decisions, lambda decision: "quiet" in decision.reason, "quiet")

    base = Base(rig).start(footprint=FOOTPRINT)
    base.gets(FORWARD)
    base.command = STOP
    base.gets(STOP)
    base.command = None
    go_quiet()
    # Something else drives it for a while.
    sent, base.speed = len(base.sent), 0.2
    rig.statuses_pass(8)
    assert (len(base.sent), rig.statuses[-1].mode) == (sent, "idle")
    base.speed = 0.0
    base.command = FORWARD
    base.gets(FORWARD)

    base.command = None
    go_quiet()
    base.has_lidar = False
    base.gets(STOP)
    rig.diagnosis(lambda entry: entry.level == DiagnosticStatus.ERROR)
    base.has_lidar = True
    base.assert_is_guarded()
