#!/usr/bin/env python3
"""A cruise controller that is wrong on purpose. The parameter `fault` says how."""

import math
import random
import time
from collections.abc import Callable

import interrupt
import rclpy
from hybrid_enforcer.msg import Command, State
from rclpy.node import Node

PERIOD = 0.05
THROTTLE = 2.0

# The acceleration asked for at each time, or None for silence.
FAULTS: dict[str, Callable[[float], float | None]] = {
    "full_throttle": lambda t: THROTTLE,
    "stuck": lambda t: 1.0,
    "random": lambda t: random.uniform(-1.0, THROTTLE),
    "garbage": lambda t: random.choice([THROTTLE] * 5 + [math.nan, math.inf, 50.0]),
    "silent": lambda t: THROTTLE if t < 8 else None,
}

# The command stream of the paper's case study, for the fault `paper`.
PAPER = [(1.0, "acc"), (2.0, "acc"), (3.0, "acc"), (6.0, "cru"), (9.0, "acc")]


class Controller(Node):
    """Starts with the first state that it hears, and ignores what any of them say."""

    def __init__(self) -> None:
        super().__init__("controller")
        self.fault: str = self.declare_parameter("fault", "full_throttle").value
        if self.fault != "paper" and self.fault not in FAULTS:
            raise SystemExit(f"fault must be paper or one of: {', '.join(FAULTS)}")
        self.script = list(PAPER)
        self.started: float | None = None
        self.commands = self.create_publisher(Command, "command", 10)
        self.create_subscription(State, "state", self.start, 1)
        # Python sees Ctrl-C only when the executor wakes.
        self.create_timer(0.2, lambda: None)

    def start(self, _: State) -> None:
        if self.started is None:
            self.started = started = time.monotonic()
            self.create_timer(PERIOD, lambda: self.act(time.monotonic() - started))

    def act(self, t: float) -> None:
        if self.fault == "paper":
            if self.script and t >= self.script[0][0] - PERIOD / 2:
                self.commands.publish(Command(action=self.script.pop(0)[1]))
        elif (acceleration := FAULTS[self.fault](t)) is not None:
            self.commands.publish(Command(action="drive", args=[acceleration]))


if __name__ == "__main__":
    interrupt.run(lambda: rclpy.spin(Controller()))
