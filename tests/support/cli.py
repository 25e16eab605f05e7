"""The command line, run as a user runs it."""

import subprocess
import sys
from pathlib import Path

PIXELWIRE = str(Path(sys.executable).with_name("pixelwire"))


def run(*arguments, timeout=120, **options):
    command = [PIXELWIRE, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, check=False, **options)


def refusal(*arguments, **options):
    """The message with which a command turns down bad input."""
    result = run(*arguments, **options)
    assert result.returncode == 2, result.stderr
    assert "Traceback" not in result.stderr
    return result.stderr
