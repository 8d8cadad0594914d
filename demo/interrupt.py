"""How a demo program ends on Ctrl-C."""

import contextlib
import signal
from collections.abc import Callable

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.signals import SignalHandlerOptions


def interrupt(*_: object) -> None:
    # `ros2 launch` may send a second one, which would kill the program on its way out.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    raise KeyboardInterrupt


def run(main: Callable[[], int | None]) -> int | None:
    """Starts ROS and gives the status of `main`. Ctrl-C is no error."""
    signal.signal(signal.SIGINT, interrupt)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.init(signal_handler_options=SignalHandlerOptions.SIGTERM)
        return main()
    return 0
