"""A managed node, driven as Nav2's lifecycle manager drives one."""

import pytest
from bond.msg import Status as Beat
from lifecycle_msgs.msg import State, Transition, TransitionEvent
from lifecycle_msgs.srv import ChangeState, GetAvailableStates, GetAvailableTransitions, GetState
from rcl_interfaces.msg import ParameterEvent
from rcl_interfaces.srv import SetParameters
from rig import ROOT
from robot import AHEAD, STOP, Robot
from std_srvs.srv import Trigger
from test_parameters import changes, get
from test_recordings import replay

SPEC = (ROOT / "config/mobile_robot.yaml").read_text()


def change(rig, *names):
    """Asks for each transition by its number, and says whether all succeeded."""
    numbers = [getattr(Transition, f"TRANSITION_{name.upper()}") for name in names]
    asked = [rig.call(ChangeState, "change_state", transition=Transition(id=n)) for n in numbers]
    return all(answer.success for answer in asked)


def state(rig):
    return rig.call(GetState, "get_state").current_state.label


def assert_silent(rig, *recordings):
    rig.statuses_pass(2)
    before = [len(messages) for messages in recordings]
    rig.statuses_pass(6)
    assert [len(messages) for messages in recordings] == before


def test_only_an_active_node_passes_commands_and_keeps_a_bond(rig):
    beats = rig.record(Beat, "bond")
    robot = Robot(rig).start(managed=True, journal="run.mcap")
    assert (state(rig), rig.statuses[-1].mode) == ("unconfigured", "unconfigured")
    assert not rig.call(Trigger, "reset").success
    assert change(rig, "configure")
    assert "inactive" in rig.diagnosis(lambda entry: "unconf" not in entry.message).message
    rig.connect(robot.commands)
    assert robot.sent == beats == []

    for _ in range(2):
        assert change(rig, "activate") and state(rig) == "active"
        robot.keeps_getting(AHEAD)
        beat = rig.next(beats)
        assert (beat.id, beat.active, beat.heartbeat_timeout) == ("enforcer", True, 4.0)
        assert change(rig, "deactivate") and state(rig) == "inactive"
        rig.until(lambda: robot.sent[-1] == STOP and not beats[-1].active, "the fallback")
        assert_silent(rig, robot.sent, beats)
    assert len({beat.instance_id for beat in beats}) == 2

    assert change(rig, "cleanup", "unconfigured_shutdown") and state(rig) == "finalized"
    assert not change(rig, "configure")
    assert "reproduces all" in replay(rig.folder / "run.mcap")[1]


def test_configuring_again_loads_the_spec_anew_and_a_bad_one_fails(rig):
    spec = rig.folder / "spec.yaml"
    spec.write_text("version: 1\nvariabels: {}\n")
    robot = Robot(rig).start(managed=True, spec=str(spec))
    assert not change(rig, "configure") and state(rig) == "unconfigured"
    rig.until(lambda: "variabels" in rig.log)

    spec.write_text(SPEC)
    assert change(rig, "configure", "activate")
    robot.gets(AHEAD)
    spec.write_text(SPEC.replace("top_speed: 1.0", "top_speed: 0.25"))
    assert change(rig, "deactivate", "cleanup", "configure", "activate")
    rig.next(robot.sent, lambda command: command.linear.x == 0.25, "the lower speed")
    assert get(rig, "constants.top_speed").double_value == 0.25


def test_constants_can_be_set_only_while_the_node_is_unconfigured(rig):
    def put(**values):
        return rig.call(SetParameters, "set_parameters", parameters=changes(**values)).results[0]

    events = rig.record(ParameterEvent, "/parameter_events")
    robot = Robot(rig).start(managed=True)
    assert change(rig, "configure")
    assert "clean it up" in put(**{"constants.top_speed": 0.25}).reason
    assert change(rig, "cleanup")
    assert "did you mean `top_speed`" in put(**{"constants.top_sped": 0.25}).reason
    assert not put(managed=False).successful
    assert put(**{"constants.top_speed": 0.25}).successful
    rig.until(lambda: any(event.node.endswith("/enforcer") for event in events), "its event")
    assert change(rig, "configure", "activate")
    rig.next(robot.sent, lambda command: command.linear.x == 0.25, "the lower speed")


def test_transitions_are_listed_and_told_of_and_a_shutdown_sends_the_fallback(rig):
    def labels(service):
        answer = rig.call(GetAvailableTransitions, service).available_transitions
        return [each.transition.label for each in answer]

    events = rig.record(TransitionEvent, "enforcer/transition_event")
    robot = Robot(rig).start(managed=True)
    states = rig.call(GetAvailableStates, "get_available_states").available_states
    assert State(id=State.PRIMARY_STATE_ACTIVE, label="active") in states
    assert labels("get_available_transitions") == ["configure", "shutdown"]
    assert "deactivate" in labels("get_transition_graph")
    rig.statuses_pass(5)
    assert not change(rig, "activate")
    assert change(rig, "configure", "activate")
    robot.gets(AHEAD)
    assert rig.call(ChangeState, "change_state", transition=Transition(label="shutdown")).success
    rig.until(lambda: robot.sent[-1] == STOP and len(events) == 6, "the fallback and the events")
    assert [event.goal_state.id for event in events] == [
        State.TRANSITION_STATE_CONFIGURING,
        State.PRIMARY_STATE_INACTIVE,
        State.TRANSITION_STATE_ACTIVATING,
        State.PRIMARY_STATE_ACTIVE,
        State.TRANSITION_STATE_SHUTTINGDOWN,
        State.PRIMARY_STATE_FINALIZED,
    ]


@pytest.mark.parametrize("managed", [False, True])
def test_only_a_managed_node_has_the_lifecycle_services(rig, managed):
    rig.start(spec="acc", managed=managed)

    def services():
        return dict(rig.node.get_service_names_and_types_by_node("enforcer", rig.namespace))

    rig.until(lambda: "enforcer" in rig.node.get_node_names() and len(services()) >= 7)
    rig.statuses_pass(3)
    assert (f"{rig.namespace}/enforcer/change_state" in services()) == managed
    assert rig.node.get_node_names_and_namespaces().count(("enforcer", rig.namespace)) == 1
