"""The virtual board on a TAP device, as Linux, dnsmasq, senders' libraries and tshark find it.

The device is a port of a Linux bridge, which snoops IGMP as a managed switch does.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support.bridges import eventually
from support.cli import PIXELWIRE
from support.lighting import ART_POLL, ddp, noise
from support.namespaces import network_namespace
from support.networked import DDP, OWN
from support.programs import program

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("ethernet"), pytest.mark.long]

HOST, BOARD, MAC = "10.9.0.1", "10.9.0.50", "02:00:00:00:00:07"
PORT = f"udp://{BOARD}"
RIG = f"--board ulx3s-85f --link ethernet --chip in-pi42 --lanes 20 --pixels 25 --no-dither --mac {MAC}"
FRAME_BYTES = 1500
LEASE_SECONDS = 120  # the least that dnsmasq grants
FAULTY = '_ws.malformed || _ws.expert.severity >= "Warning"'
SET_UP = f"""
    link add br0 type bridge mcast_snooping 1 mcast_querier 1 mcast_query_response_interval 100
    tuntap add tap0 mode tap
    link set tap0 master br0 up
    address add {HOST}/24 dev br0
    link set br0 up
    route add default dev br0
"""
DNSMASQ = f"""
    --no-daemon --conf-file=/dev/null --port=0 --interface=br0 --no-ping
    --dhcp-range={BOARD},{BOARD},{LEASE_SECONDS}
"""
ASK = """
import socket, sys
asker = socket.socket(type=socket.SOCK_DGRAM)
asker.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
asker.settimeout(60)
asker.bind(("", int(sys.argv[1])))
asker.sendto(bytes.fromhex(sys.argv[2]), ("255.255.255.255", int(sys.argv[1])))
while (answer := asker.recv(2000)).hex() == sys.argv[2]:
    pass
print(answer.hex())
"""


class Lan:
    def __init__(self, inside, folder):
        self.run, self.start, self._folder = inside.run, inside.start, folder
        ip, dumpcap = program("ip", "/usr/sbin/ip"), program("dumpcap")
        self.ip, self.bridge = ip, Path(ip).with_name("bridge")
        for line in SET_UP.strip().splitlines():
            self.run(ip, *line.split())

        with (folder / "wire.pcap").open("wb") as file:
            capture = inside.start(dumpcap, "-qPi", "tap0", "-w", "-", stdout=file, stderr=subprocess.PIPE)
        assert any(line.startswith("File: ") for line in capture.stderr)
        dnsmasq = program("dnsmasq", "/usr/sbin/dnsmasq")
        server = inside.start(
            dnsmasq, *DNSMASQ.split(), f"--dhcp-leasefile={folder}/leases", stderr=subprocess.PIPE
        )
        assert any("IP range" in line for line in server.stderr)

        options = [*RIG.split(), "--tap", "tap0", "--record", folder / "shown.npy"]
        self.sim = inside.start(PIXELWIRE, "sim", *options, stdout=subprocess.PIPE)
        assert f"port: {PORT}\n" in self.sim.stdout

    def lease(self):
        """When it ends, and whose it is."""
        ends, mac, address = eventually(lambda: (self._folder / "leases").read_text().split())[:3]
        return int(ends), mac, address

    def shown(self):
        return [frame.tobytes() for frame in np.load(self._folder / "shown.npy")]

    def ask(self, port, packet):
        return bytes.fromhex(self.run(sys.executable, "-c", ASK, port, packet.hex()))

    def dissect(self, condition, *fields, boards=True):
        """A row for each of the board's frames so far that meets tshark's `condition`, or of the others'."""
        source = f"eth.src {'==' if boards else '!='} {MAC}"
        command = [program("tshark"), "-nr-", "-Tfields", "-Y", f"{source} && ({condition})"]
        command += [f"-o{layer}.check_checksum:TRUE" for layer in ("ip", "udp")]
        # It would otherwise go by the host's port, which is random, and may be some other protocol's.
        command += [f"-dudp.port=={port},data" for port in (DDP, OWN)]
        command += [f"-e{field}" for field in fields or ["frame.number"]]
        wire = (self._folder / "wire.pcap").read_bytes()
        result = subprocess.run(command, input=wire, capture_output=True, timeout=120, check=False)
        assert result.returncode == 0 or b"cut short" in result.stderr, result.stderr
        return [tuple(line.split("\t")) for line in result.stdout.decode().splitlines()]


@pytest.fixture(scope="module")
def lan(tmp_path_factory):
    with network_namespace() as inside:
        lan = Lan(inside, tmp_path_factory.mktemp("lan"))
        yield lan
        inside.stop(lan.sim)
        assert lan.dissect(FAULTY, "_ws.expert.message") == []


def test_dnsmasq_gives_it_a_lease(lan):
    assert lan.lease()[1:] == (MAC, BOARD)


@pytest.mark.parametrize("size", [0, 57, 1472])
def test_linux_finds_it_by_arp_and_pings_it(lan, size):
    lan.run(lan.ip, "neighbour", "flush", "dev", "br0")
    answer = lan.run(program("ping"), "-nc1", "-W60", "-s", size, BOARD)
    assert f"{size + 8} bytes from {BOARD}" in answer
    assert "wrong" not in answer and "BAD" not in answer
    assert f"lladdr {MAC}" in lan.run(lan.ip, "neighbour", "show", BOARD)


def joined_groups(lan):
    [table] = json.loads(lan.run(lan.bridge, "-json", "mdb", "show"))
    return {entry["grp"] for entry in table["mdb"] if entry["port"] == "tap0"}


def test_the_switch_learns_its_universes(lan):
    eventually(lambda: joined_groups(lan) >= {"239.255.0.1", "239.255.0.2", "239.255.0.3"})
    assert "239.255.0.4" not in joined_groups(lan)


@pytest.mark.parametrize(
    ("seed", "library"), list(enumerate(["python_led_ddp", "ledfx", "stupidartnet", "sacn"]))
)
def test_it_shows_what_a_library_sends(lan, seed, library):
    frame = noise(FRAME_BYTES, seed)
    lan.run(sys.executable, Path(__file__).with_name("senders.py"), library, BOARD, frame.hex())
    eventually(lambda: frame in lan.shown(), 120)
    if library == "sacn":
        eventually(lambda: "239.255.27.88" in joined_groups(lan))  # the sync universe that the data named


def test_pixelwires_own_commands_find_it_and_drive_it(lan, tmp_path):
    [board] = json.loads(lan.run(PIXELWIRE, "discover", "--json", "--wait", "4s"))
    assert (board["port"], board["mac"], board["origin"]) == (PORT, MAC, "dhcp")
    assert f"{BOARD}/24 (dhcp)" in lan.run(PIXELWIRE, "info", "--port", PORT)
    frame = noise(FRAME_BYTES, 9)
    np.save(tmp_path / "frame.npy", np.frombuffer(frame, np.uint8).reshape(1, -1, 3))
    lan.run(PIXELWIRE, "play", tmp_path / "frame.npy", "--raw", "--port", PORT)
    eventually(lambda: frame in lan.shown(), 120)
    lan.run(PIXELWIRE, "off", "--port", PORT)
    eventually(lambda: not any(lan.shown()[-1]), 120)


def test_it_answers_the_broadcasts_by_which_xlights_looks_for_controllers(lan):
    status = json.loads(lan.ask(4048, ddp(flags=0x42, push=False, target=251))[10:])["status"]
    assert (status["man"], status["mod"]) == ("Pixelwire", "ulx3s-85f")
    assert lan.ask(6454, ART_POLL).startswith(b"Art-Net\0\x00\x21")
    fields = [f"artnet.poll_reply.{name}" for name in ("ip_address", "mac", "short_name", "bind_index")]
    eventually(lambda: len(lan.dissect("artnet")) == 3)
    assert lan.dissect("artnet", *fields) == [(BOARD, MAC, "Pixelwire", f"0x0{n}") for n in (1, 2, 3)]


def test_tshark_reads_each_kind_of_frame_with_good_checksums(lan):
    """The fixture has it look for malformed ones, once all the tests have made their traffic."""
    lan.run(program("ping"), "-nc1", "-W60", BOARD)
    layers = ("ip", "udp", "icmp", "igmp")
    eventually(lambda: lan.dissect("icmp"))
    rows = lan.dissect("ip", *(f"{layer}.checksum.status" for layer in layers))
    assert [set(column) - {""} for column in zip(*rows, strict=True)] == [{"1"}] * len(layers)
    assert lan.dissect("dhcp", "dhcp.option.dhcp")[-1] == ("3",)


def test_tshark_would_notice_a_malformed_packet(lan):
    cut_short = b"Art-Net\0\x00\x21\x0a"
    script = f"import socket; socket.socket(type=socket.SOCK_DGRAM).sendto({cut_short}, ({BOARD!r}, 6454))"
    lan.run(sys.executable, "-c", script)
    eventually(lambda: lan.dissect(f"artnet && ({FAULTY})", boards=False))


@pytest.mark.parametrize(("device", "cause"), [("br0", "not a TAP device"), ("tap0", "has it open")])
def test_sim_refuses_a_device_that_it_cannot_have(lan, device, cause):
    second = lan.start(PIXELWIRE, "sim", *RIG.split(), "--tap", device, stderr=subprocess.PIPE)
    assert cause in " ".join(second.stderr.read().split())
    assert second.wait() == 2


def test_it_renews_its_lease_with_dnsmasq(lan):
    ends = lan.lease()[0]
    eventually(lambda: lan.lease()[0] > ends, 2 * LEASE_SECONDS)
    assert lan.lease()[1:] == (MAC, BOARD)
    assert eventually(lambda: lan.dissect(f"dhcp && ip.dst == {HOST}", "dhcp.ip.client"))[0] == (BOARD,)
