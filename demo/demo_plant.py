#!/usr/bin/env python3
"""Cars behind a lead car, in real time. Each has a twin that obeys its controller unchecked.

With one car it shows each decision as it comes. With more, they are in the namespaces car1, car2
and so on. It ends with the least gaps, and exits 0 if every enforced car kept its gap.
"""

import math
import random
import shutil
import sys
import time
from dataclasses import dataclass, replace

import interrupt
from hybrid_enforcer.msg import Command, Decision, State
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

SAFE_GAP = 10.0
BRAKING = 6.0
THROTTLE = 2.0
PERIOD = 0.05
STEP = 0.005
NOISE = {"d": 0.1, "v": 0.05, "vl": 0.15}
CONNECT_TIMEOUT = 60.0
# A match on our side does not yet mean one on the other.
SETTLE = 1.0


@dataclass(frozen=True)
class Scenario:
    gap: float
    speed: float
    lead_speed: float
    lead_brakes_at: float
    duration: float


EMERGENCY_STOP = Scenario(gap=60, speed=20, lead_speed=20, lead_brakes_at=10, duration=16)
PAPER = Scenario(gap=95, speed=10, lead_speed=13.89, lead_brakes_at=math.inf, duration=15.1)


@dataclass
class Car:
    x: float
    v: float
    a: float = 0.0
    least_gap: float = math.inf

    def move(self, dt: float) -> None:
        if self.a < 0:
            dt = min(dt, self.v / -self.a)
        self.x += self.v * dt + self.a * dt * dt / 2
        self.v = max(self.v + self.a * dt, 0.0)

    def follow(self, ahead: "Car") -> None:
        if self.x > ahead.x:
            self.x, self.v = ahead.x, ahead.v
        self.least_gap = min(self.least_gap, ahead.x - self.x)

    def obey(self, command: Command) -> None:
        # These two are increments, so a repeat must not be applied again.
        if command.header.frame_id == "stutter" and command.action in ("acc", "dec"):
            return
        match command.action:
            case "drive" if not math.isnan(command.args[0]):
                self.a = min(max(command.args[0], -BRAKING), THROTTLE)
            case "brake" | "br" | "st":
                self.a = -BRAKING
            case "acc":
                self.a = min(max(self.a, 0) + 1, 3)
            case "cru":
                self.a = 0
            case "dec":
                self.a = max(min(self.a, 0) - 1, -3)


class Plant(Node):
    def __init__(self) -> None:
        super().__init__("plant")
        self.scenario = PAPER if self.declare_parameter("paper", False).value else EMERGENCY_STOP
        count: int = self.declare_parameter("cars", 1).value
        self.prefixes = [f"car{n + 1}/" for n in range(count)] if count > 1 else [""]
        self.lead = Car(0.0, self.scenario.lead_speed)
        self.cars = [Car(-self.scenario.gap * (n + 1), self.scenario.speed) for n in range(count)]
        self.twins = [replace(car) for car in self.cars]
        self.t = 0.0
        self.started: float | None = None
        self.sensors = [self.create_publisher(State, p + "state", 1) for p in self.prefixes]
        for prefix, car, twin in zip(self.prefixes, self.cars, self.twins, strict=True):
            self.actuate(car, prefix + "enforced_command")
            self.actuate(twin, prefix + "command")
        if count == 1:
            self.create_subscription(Decision, "enforcer/decisions", self.show, 100)

    def actuate(self, car: Car, topic: str) -> None:
        def obey(command: Command) -> None:
            self.catch_up()
            car.obey(command)

        self.create_subscription(Command, topic, obey, 10)

    def is_connected(self) -> bool:
        """Each car's controller and enforcer both listen to its state."""
        return all(sensor.get_subscription_count() >= 2 for sensor in self.sensors)

    def start(self) -> None:
        self.started = time.monotonic()
        self.sense()
        # The paper reads its environment once, and its spec allows for no error in a reading.
        if self.scenario is not PAPER:
            self.create_timer(PERIOD, self.sense)

    def catch_up(self) -> None:
        now = 0.0 if self.started is None else time.monotonic() - self.started
        while self.t < now:
            dt = min(STEP, now - self.t)
            self.t = min(self.t + STEP, now)
            self.lead.a = -BRAKING if self.t > self.scenario.lead_brakes_at else 0.0
            self.lead.move(dt)
            for line in (self.cars, self.twins):
                for ahead, car in zip([self.lead, *line], line, strict=False):
                    car.move(dt)
                    car.follow(ahead)

    def sense(self) -> None:
        stamp = self.get_clock().now().to_msg()
        self.catch_up()
        for sensor, ahead, car in zip(
            self.sensors, [self.lead, *self.cars], self.cars, strict=False
        ):
            if self.scenario is PAPER:
                readings = {"d": self.scenario.gap, "v": self.scenario.speed}
            else:
                truth = {"d": ahead.x - car.x, "v": car.v, "vl": ahead.v}
                readings = {n: x + random.uniform(-NOISE[n], NOISE[n]) for n, x in truth.items()}
            state = State(names=list(readings), values=list(readings.values()))
            state.header.stamp = stamp
            sensor.publish(state)

    def show(self, decision: Decision) -> None:
        if self.started is None:
            return
        state = dict(zip(decision.names, decision.values, strict=True))
        asked = call(decision.input_action, decision.input_args)
        sent = call(decision.action, decision.args)
        line = (
            f"{decision.t:7.3f}  {decision.kind:<10} {asked:>11} -> {sent:<12}"
            f" d={state['d']:6.2f} v={state['v']:5.2f}  {decision.reason}"
        )
        width = shutil.get_terminal_size((120, 0)).columns
        print(line if len(line) <= width else line[: width - 3] + "...", flush=True)

    def summarize(self) -> bool:
        for prefix, car, twin in zip(self.prefixes, self.cars, self.twins, strict=True):
            crash = " (a crash)" if twin.least_gap == 0 else ""
            print(
                f"{prefix.replace('/', ': ')}least gap {car.least_gap:.2f} m with the enforcer,"
                f" {twin.least_gap:.2f} m{crash} without it; the limit is {SAFE_GAP:g} m",
                flush=True,
            )
        return all(car.least_gap > SAFE_GAP for car in self.cars)


def call(action: str, args: list[float]) -> str:
    return f"{action}({', '.join(f'{x:.2f}' for x in args)})" if len(args) else action


def main() -> int:
    plant = Plant()
    executor = SingleThreadedExecutor()
    executor.add_node(plant)
    give_up = time.monotonic() + CONNECT_TIMEOUT
    while not plant.is_connected():
        if time.monotonic() > give_up:
            print("error: the controller and the enforcer did not both connect", file=sys.stderr)
            return 2
        executor.spin_once(PERIOD)
    settled = time.monotonic() + SETTLE
    while time.monotonic() < settled:
        executor.spin_once(PERIOD)
    plant.start()
    while plant.t < plant.scenario.duration:
        executor.spin_once(PERIOD)
        plant.catch_up()
    return 0 if plant.summarize() else 1


if __name__ == "__main__":
    sys.exit(interrupt.run(main))
