"""A simulated clock that waits at each step until the enforcer has answered that step's command."""

import json
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import rclpy
from builtin_interfaces.msg import Time
from hybrid_enforcer.msg import Decision, Status
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from world import PATIENCE, Child, SetupError, program

CONFIG = Path(__file__).resolve().parents[2] / "config"

ACTUATOR_DELAY = 60_000_000
"""Nanoseconds from a command's stamp to the wheels."""

EPOCH = 1_000_000_000
"""The clock at the start, in nanoseconds, because ROS reads 0 as no clock at all."""

REPEAT = 0.5
"""Seconds of wall time after which an unanswered step is sent again."""


def stamp(nanos: int) -> Time:
    seconds, rest = divmod(nanos + EPOCH, 1_000_000_000)
    return Time(sec=seconds, nanosec=rest)


def nanos_of(time: Time) -> int:
    return int(time.sec * 1_000_000_000 + time.nanosec - EPOCH)


def enforcer(spec: str, binding: str, constants: Sequence[str], **others: str) -> list[str]:
    """The command that starts the node with a spec and a binding from the config folder."""
    texts = {"spec": f"{CONFIG / spec}.yaml", "binding": f"{CONFIG / 'bindings' / binding}.yaml"}
    parameters = [
        "use_sim_time:=true",
        *(
            f"{name}:={json.dumps(text, ensure_ascii=False)}"
            for name, text in (texts | others).items()
        ),
        *(f"constants.{constant.replace('=', ':=')}" for constant in constants),
    ]
    return [program("enforcer_node"), "--ros-args", *(a for p in parameters for a in ("-p", p))]


class Lockstep(ABC):
    """With `enforced`, the controller talks to the enforcer; without, straight to the wheels."""

    def __init__(self, node: Node, enforced: bool) -> None:
        self.decisions: list[Decision] = []
        self.status: Status | None = None
        self._enforced = enforced
        self._enforcer: Child | None = None
        self._sensors: list[Publisher] = []
        # The times of the latest answer, decision that sent a command, and command that arrived.
        self._answered = self._sent = self._arrived = -EPOCH
        self._in_flight: deque[tuple[int, list[float]]] = deque()
        self._in_effect: list[float] = []

        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._clock = node.create_publisher(Clock, "/clock", 10)
        node.create_subscription(Decision, "enforcer/decisions", self._on_decision, 1000)
        node.create_subscription(Status, "enforcer/status", self._on_status, 1)

    @abstractmethod
    def _command(self, nanos: int) -> None:
        """Publishes the controller's command."""

    def watch(self, enforcer: Child) -> None:
        """Makes every wait end with an error if this process ends."""
        self._enforcer = enforcer

    def connect(self) -> None:
        """Waits until commands go all the way round."""
        inputs = [self._clock, *self._sensors] if self._enforced else []

        def is_connected() -> bool:
            is_heard = all(publisher.get_subscription_count() for publisher in inputs)
            return is_heard and self._is_settled(0) and bool(self._in_flight)

        self._until(is_connected, lambda: self._ask(0))
        # Time has stood still for long enough for that answer to have reached the wheels.
        self._in_effect = self._in_flight[-1][1]

    def broken_assumptions(self) -> int:
        """How often a reading has been outside the enforcer's prediction."""

        def is_current() -> bool:
            return self.status is not None and nanos_of(self.status.header.stamp) >= self._answered

        self._until(is_current, lambda: None)
        return int(self.status.broken_assumptions) if self.status else 0

    def _is_settled(self, nanos: int) -> bool:
        return self._answered >= nanos and self._arrived >= self._sent

    def _tell_time(self, nanos: int) -> None:
        self._clock.publish(Clock(clock=stamp(nanos)))

    def _settle(self, nanos: int) -> list[float]:
        """Sends this step's command, waits for the answer, and gives what is now in effect."""
        self._until(lambda: self._is_settled(nanos), lambda: self._ask(nanos))
        while self._in_flight and self._in_flight[0][0] <= nanos:
            self._in_effect = self._in_flight.popleft()[1]
        return self._in_effect

    def _ask(self, nanos: int) -> None:
        # The clock is best-effort, so it goes again with a command that goes again.
        self._tell_time(nanos)
        self._command(nanos)

    def _until(self, done: Callable[[], bool], send: Callable[[], None]) -> None:
        start = due = time.monotonic()
        while not done():
            if (now := time.monotonic()) >= due:
                if self._enforcer:
                    self._enforcer.check()
                if now > start + PATIENCE:
                    raise SetupError(f"no answer over ROS 2 in {PATIENCE:.0f} s")
                send()
                due = now + REPEAT
            self._executor.spin_once(timeout_sec=0.1)

    def _receive(self, sent: Time, values: list[float]) -> None:
        self._arrived = nanos_of(sent)
        self._in_flight.append((self._arrived + ACTUATOR_DELAY, values))
        if not self._enforced:
            self._answered = self._arrived

    def _on_decision(self, decision: Decision) -> None:
        self.decisions.append(decision)
        if decision.action not in ("", "stutter"):
            self._sent = nanos_of(decision.header.stamp)
        if decision.input_action and decision.kind != "delayed":
            self._answered = nanos_of(decision.header.stamp)

    def _on_status(self, status: Status) -> None:
        self.status = status


@contextmanager
def bridge_node() -> Iterator[Node]:
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(
        "gazebo_bridge", context=context, enable_rosout=False, start_parameter_services=False
    )
    try:
        yield node
    finally:
        node.destroy_node()
        context.shutdown()
