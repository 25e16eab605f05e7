"""What real senders and typed commands rely on: DDP's type byte, mixed rigs, and spellings."""

import pytest
import typer

from pixelwire.cli.main import app
from pixelwire.host.bridge.protocols.ddp import DdpReceiver
from pixelwire.spec.units import parse_seconds
from support.lighting import Bench, ddp


@pytest.mark.parametrize(
    ("kind", "sent", "channels", "shown"),
    [
        (0x00, "0a141e 01020304", (3, 4), "0a141e00 01020304"),
        (0x1B, "ff000000 ff000000", (3, 3), "ff0000 ff0000"),
        (0x0B, "ff0000 ff0000", (4, 4), "ff0000 ff0000"),
    ],
)
def test_ddp_is_read_by_its_type_or_else_by_each_leds_channels(kind, sent, channels, shown):
    bench = Bench(DdpReceiver, (1, 1), lane_channels=channels)
    assert bench.feed(ddp(bytes.fromhex(sent), kind=kind)) == [bytes.fromhex(shown)]


@pytest.mark.parametrize(
    ("command", "option"), [("chips", "--rig"), ("export", "--rig"), ("check", "--threshold")]
)
def test_commands_keep_their_options(command, option):
    assert any(option in parameter.opts for parameter in typer.main.get_command(app).commands[command].params)


@pytest.mark.parametrize("text", ["1m30s", "1:30"])
def test_a_duration_may_have_two_units(text):
    assert parse_seconds(text) == 90
