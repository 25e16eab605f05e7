"""A network of a test's own, from which no packet can leave."""

import os
import signal
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from support.programs import program


@contextmanager
def network_namespace():
    """Without root it is made inside a user namespace. Where neither is allowed, the test is skipped."""
    as_user = os.geteuid() != 0
    command = [program("unshare"), "--net", *["--map-root-user"] * as_user, "sh", "-c", "echo && exec cat"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as holder, ExitStack() as programs:
        if not holder.stdout.readline():
            pytest.skip(f"cannot make a network namespace: {holder.stderr.read()}")
        assert Path(f"/proc/{holder.pid}/ns/net").readlink() != Path("/proc/self/ns/net").readlink()
        as_before = ["--user", "--preserve-credentials"] * as_user
        yield Namespace([program("nsenter"), f"--target={holder.pid}", "--net", *as_before], programs)


class Namespace:
    def __init__(self, enter, programs):
        self._enter, self._programs = enter, programs

    def run(self, *command):
        """Run a command inside, to success, and return its output."""
        command = [*self._enter, *map(str, command)]
        result = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    def start(self, *command, **options):
        """Start a program inside. It is ended with the namespace, if `stop` has not been called."""
        process = subprocess.Popen([*self._enter, *map(str, command)], text=True, **options)
        self._programs.enter_context(process)
        self._programs.callback(process.kill)
        return process

    @staticmethod
    def stop(process):
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 0
