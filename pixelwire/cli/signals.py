"""Ctrl-C, for commands that run until they are stopped."""

import signal


def interrupt_on_signals() -> None:
    """Make SIGTERM act like Ctrl-C, and make Ctrl-C work even where a shell started us with it ignored."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
