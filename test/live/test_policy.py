"""The manual's SROS2 policy, against what the nodes really put in the graph."""

from fnmatch import fnmatchcase
from xml.etree import ElementTree

import pytest
import rclpy
from lifecycle_msgs.srv import ChangeState
from rig import example
from std_srvs.srv import Trigger
from test_lifecycle import change

POLICY = ElementTree.fromstring(example("node.md", "<policy"))
LISTS = {
    ("topics", "publish"): "get_publisher_names_and_types_by_node",
    ("topics", "subscribe"): "get_subscriber_names_and_types_by_node",
    ("services", "reply"): "get_service_names_and_types_by_node",
    ("services", "request"): "get_client_names_and_types_by_node",
}


def denied(rig, node):
    """What the policy would refuse to this node, if the test's namespace were the root."""
    [profile] = POLICY.findall(f".//profile[@node='{node}']")
    used, refused = 0, []
    for (tag, right), getter in LISTS.items():
        allowed = [each.text for each in profile.findall(f"{tag}[@{right}='ALLOW']/*")]
        allowed = ["/" + name.replace("~", node).lstrip("/") for name in allowed]
        for name, _ in getattr(rig.node, getter)(node, rig.namespace):
            used += 1
            if not any(fnmatchcase(name.removeprefix(rig.namespace), it) for it in allowed):
                refused.append((right, name))
    assert used > 5
    return refused


@pytest.fixture
def operator(rig):
    node = rclpy.create_node("operator", namespace=rig.namespace)
    yield node
    node.destroy_node()


def test_the_policy_allows_all_that_the_node_and_an_operator_use(rig, operator):
    rig.start(spec="mobile_base", binding="nav2", robot_radius=0.2, managed=True, use_sim_time=True)
    assert change(rig, "configure", "activate")
    operator.create_client(Trigger, "enforcer/reset")
    rig.statuses_pass(5)
    assert denied(rig, "enforcer") == denied(rig, "operator") == []
    operator.create_client(ChangeState, "enforcer/change_state")
    assert denied(rig, "operator") == [("request", f"{rig.namespace}/enforcer/change_state")]
