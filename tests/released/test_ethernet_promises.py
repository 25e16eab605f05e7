# amaranth: UnusedElaboratable=no
"""What boards on Ethernet have promised. Never change this to make a test pass."""

import pytest
import typer

from pixelwire import gateware
from pixelwire.cli.main import app
from pixelwire.spec import Network, load_rig
from pixelwire.spec.network import datagrams

RIG = """
board = "ulx3s-85f"
link = "ethernet"
chip = "in-pi42"
pixels = 200
accept = ["ddp", "sacn"]
ip = "192.168.1.50/24"
mac = "02:00:00:00:00:01"
universe = 5
universe_size = 512
sync_universe = 900
ddp_offset = 30
input_channels = 3
input_depth = 16
remote_settings = true
"""
OPTIONS = (
    "--link --accept --ip --mac --universe --universe-size --sync-universe --ddp-offset --input-channels "
    "--input-depth --remote-settings --rx-delay-taps"
)
REPORT = (
    b"PW\x82\x07"
    + bytes.fromhex("020000000001 c0a80132 ffffff00 02 02")
    + b"colorlight-5a-75e".ljust(32, b"\0")
    + b"".join(count.to_bytes(4) for count in range(1, 15))
)


@pytest.mark.parametrize(
    ("command", "options"),
    [*((name, OPTIONS) for name in ("build", "flash", "sim", "configure")), ("discover", "--wait --json")],
)
def test_commands_keep_their_options(command, options):
    parameters = typer.main.get_command(app).commands[command].params
    assert {option for parameter in parameters for option in parameter.opts} >= set(options.split())


def test_a_rig_file_keeps_its_keys(tmp_path):
    (tmp_path / "rig.toml").write_text(RIG)
    rig = load_rig(tmp_path / "rig.toml")
    assert (rig.link, rig.accept) == ("ethernet", ("ddp", "sacn"))
    assert rig.network == Network(
        ip="192.168.1.50/24",
        mac="02:00:00:00:00:01",
        universe=5,
        universe_size=512,
        sync_universe=900,
        ddp_offset=30,
        input_channels=3,
        input_depth=16,
        remote_settings=True,
    )


def test_a_board_keeps_the_mac_that_a_router_knows_it_by():
    assert Network(ip="192.168.1.50/24").mac_for("porch").hex(":") == "02:50:c0:a8:01:32"
    assert Network().mac_for("porch").hex(":") == "02:57:7e:1e:59:9a"


def test_datagrams_keep_their_port_and_kinds():
    assert (datagrams.PORT, datagrams.WINDOW, datagrams.MAX_STREAM_BYTES) == (20567, 5, 1468)
    kinds = datagrams.DatagramKind
    assert datagrams.datagram(kinds.STREAM, 7, b"x") == b"PW\x01\x07x"
    assert (kinds.SURVEY, kinds.STREAM_REPLY, kinds.REPORT) == (0x02, 0x81, 0x82)


def test_a_report_keeps_its_layout():
    report = datagrams.Report.from_datagram(REPORT + b"a later field")
    assert (report.model, report.mac) == ("colorlight-5a-75e", "02:00:00:00:00:01")
    assert (str(report.interface), report.origin, report.megabits) == ("192.168.1.50/24", "dhcp", 1000)
    ethernet = "received ignored bad_fcs bad_length bad_ip_checksum bad_checksum overflows sent unsent"
    assert [getattr(report.ethernet, name) for name in ethernet.split()] == [*range(1, 10)]
    lighting = report.lighting
    assert (lighting.packets, lighting.used, lighting.malformed, lighting.frames) == (10, 11, 12, 13)
    assert report.memory_errors == 14


def test_the_stacks_cores_keep_their_members():
    for link, pins in ((gateware.RgmiiLink, gateware.RGMII_PINS), (gateware.RmiiLink, gateware.RMII_PINS)):
        members = link(clock_hz=50e6).signature.members
        assert members["phy"].signature == pins and "ethernet" in members
    names = "ethernet settings configured sync_universe received transmit counters status tick"
    assert set(gateware.NetworkStack(queue_bytes=2048).signature.members) >= set(names.split())
    assert "o" in gateware.Heartbeat(clock_hz=50e6).signature.members
