"""Properties of all four parsers."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelwire.host.bridge.protocols import artnet, ddp, opc, sacn
from pixelwire.host.bridge.protocols.receiver import MalformedError
from support import lighting

BYTE = st.integers(0, 255)
SLOTS = st.binary(min_size=1, max_size=512)
DATA = lighting.noise(30)
SAMPLES = {
    ddp.DdpReceiver: [lighting.ddp(DATA), lighting.ddp(), lighting.ddp(flags=0x42, target=251)],
    sacn.SacnReceiver: [lighting.sacn(1, DATA, sync_universe=9), lighting.sacn_sync(9)],
    artnet.ArtNetReceiver: [lighting.art_dmx(0, DATA + b"x"), lighting.ART_SYNC, lighting.ART_POLL],
    opc.OpcReceiver: [lighting.opc(DATA), lighting.opc(DATA, channel=1, command=2)],
}


@st.composite
def damaged(draw, samples):
    packet = bytearray(draw(st.sampled_from(samples)))
    for place, value in draw(
        st.lists(st.tuples(st.integers(0, min(len(packet), 126) - 1), BYTE), max_size=3)
    ):
        packet[place] = value
    return bytes(packet[: draw(st.none() | st.integers(0, len(packet)))]) + draw(st.binary(max_size=4))


@pytest.mark.slow
@pytest.mark.parametrize("receiver", SAMPLES, ids=lambda receiver: receiver.name)
@given(st.data())
def test_no_packets_can_break_a_receiver_or_stop_it_taking_the_next_sender(receiver, data):
    bench = lighting.Bench(receiver, 10)
    packets = data.draw(st.lists(damaged(SAMPLES[receiver]) | st.binary(max_size=60), max_size=6))
    assert all(len(frame) in (30, 60) for frame in bench.feed(*packets) + bench.wait(11))
    assert bench.tally.packets == len(packets)
    [frame] = bench.feed(SAMPLES[receiver][0])
    assert frame[:: len(frame) // 30] == DATA


@pytest.mark.parametrize("protocol", [ddp, sacn, artnet, opc], ids=lambda module: module.__name__)
def test_every_truncation_is_malformed(protocol):
    [samples] = [samples for receiver, samples in SAMPLES.items() if receiver.__module__ == protocol.__name__]
    for packet in samples:
        for length in range(len(packet)):
            with pytest.raises(MalformedError):
                protocol.parse(packet[:length])


@given(st.binary(max_size=1440), st.integers(0, 2**32 - 1), st.integers(0, 15), BYTE, BYTE)
def test_ddp_fields(data, offset, sequence, kind, target):
    packet = lighting.ddp(data, offset, sequence=sequence, kind=kind, target=target)
    assert ddp.parse(packet + b"padding") == (0x41, sequence, kind, target, offset, data)


@given(st.integers(1, 63_999), SLOTS, BYTE, st.integers(0, 200), st.integers(0, 63_999), BYTE)
def test_sacn_fields_as_the_sacn_library_writes_them(universe, slots, sequence, priority, sync, code):
    packet = lighting.sacn(
        universe, slots, sequence, priority=priority, sync_universe=sync, dmxStartCode=code
    )
    assert sacn.parse(packet) == sacn.Data(
        b"\1" * 16,
        priority,
        sync,
        sequence,
        0,
        universe,
        code,
        slots.ljust(512, b"\0"),
    )
    assert sacn.parse(lighting.sacn_sync(universe, sequence)) == (b"\1" * 16, sequence, universe)


@given(st.integers(0, 0x7FFF), SLOTS, BYTE)
def test_art_net_fields(universe, slots, sequence):
    assert artnet.parse(lighting.art_dmx(universe, slots, sequence)) == (0x5000, sequence, universe, slots)


@given(st.lists(st.tuples(BYTE, BYTE, st.binary(max_size=20)), max_size=5), st.integers(1, 30))
def test_an_opc_stream_may_be_cut_anywhere(messages, step):
    stream = b"".join(
        lighting.opc(data, channel=channel, command=command) for channel, command, data in messages
    )
    found, rest = [], b""
    for start in range(0, len(stream), step):
        packets, rest = opc.split(rest + stream[start : start + step])
        found += map(opc.parse, packets)
    assert (found, rest) == (messages, b"")
