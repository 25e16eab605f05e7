"""What the return wire has promised. Never change this to make a test pass."""

import inspect
from types import SimpleNamespace

import pytest
import typer

from pixelwire.cli.main import app
from pixelwire.cli.probe_output import as_json
from pixelwire.host.link.probing import Prober
from pixelwire.sim.board import ReturnWire, VirtualBoard
from pixelwire.sim.captures import ProbeResult, probe
from pixelwire.spec import InputError, Rig, load_rig
from pixelwire.spec.probing import Recording, Request
from pixelwire.spec.protocol import Kind, Packet
from pixelwire.spec.rigs.description import parse_build, parse_description
from support.samples import ROOT


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("probe", "--port --lane --json --extra --baud"),
        ("sim", "--sense --return-wire --return-lane --return-leds"),
        *((command, "--sense") for command in ("build", "flash", "configure", "export")),
    ],
)
def test_commands_keep_their_options(command, options):
    parameters = typer.main.get_command(app).commands[command].params
    assert {option for parameter in parameters for option in parameter.opts} >= set(options.split())


def test_the_rig_key_and_the_python_names_stay(tmp_path):
    (tmp_path / "rig.toml").write_text('chip = "in-pi42"\npixels = 5\nsense = "P1B4"', encoding="utf-8")
    assert load_rig(tmp_path / "rig.toml").sense == "P1B4"
    assert list(inspect.signature(probe).parameters)[:3] == ["device", "lane", "extra"]
    assert "return_wire" in inspect.signature(VirtualBoard).parameters
    assert ReturnWire("dout", 1, 2) == ReturnWire(source="dout", lane=1, leds=2)
    assert [ReturnWire(source).source for source in ("jumper", "broken")] == ["jumper", "broken"]


def test_the_result_keeps_its_attributes_and_its_keys():
    result = ProbeResult(rig=Rig.uniform("in-pi42", 5), outcome="nothing", lane=0, pixels_sent=261)
    both = "verdict outcome lane leds rig_leds pixels_sent bits_sent bits_back header trailer remarks rig"
    assert all(hasattr(result, name) for name in [*both.split(), "report"])
    more = " pixelwire pin chip rests_high resolution_ns timing findings recordings"
    assert set(as_json(result)) >= set((both + more).split())


def test_the_packets_keep_their_bytes():
    request = Request(pin=3, extra=1024, test_byte=True)
    assert (Kind.PROBE, request.encode()) == (0x05, b"\x02\x83")
    parts = [Packet(0x85, n, bytes.fromhex("0a 83 04 00 00 ff 0e 2c 27") + bytes(12)) for n in range(32)]
    assert Recording.from_packets(request, parts) == (4, 1, 1, b"\x0e\x2c\x27", b"")


def test_a_board_of_the_first_release_is_told_to_flash():
    body = (ROOT / "tests/released/description.json").read_bytes()
    rig, link = parse_description(body).rig, SimpleNamespace(transport=SimpleNamespace(name="COM3"))
    with pytest.raises(InputError, match=r"COM3 was flashed before .* --sense PIN"):
        Prober(SimpleNamespace(rig=rig, build=parse_build(body, rig), dialogue=link))
