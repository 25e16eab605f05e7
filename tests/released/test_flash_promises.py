"""What building and flashing have promised since. Never change this to make a test pass."""

import inspect

import pytest
import typer

from pixelwire.cli.main import app
from pixelwire.sim.board import DirectLink


@pytest.mark.parametrize(
    ("command", "options"), [("build", "--layout"), ("flash", "--layout --sram --unprotect --cable --port")]
)
def test_commands_keep_their_options(command, options):
    parameters = typer.main.get_command(app).commands[command].params
    assert {option for parameter in parameters for option in parameter.opts} >= set(options.split())


def test_a_direct_link_can_pause_between_messages():
    assert "message_pause" in inspect.signature(DirectLink).parameters
