# amaranth: UnusedElaboratable=no
import numpy as np
import pytest

from pixelwire.gateware.links.uart import UartReceiver, UartTransmitter
from pixelwire.sim.engine import Model
from pixelwire.sim.trace import Trace
from pixelwire.spec import InputError

EVERY_BYTE = bytes(range(256)) + bytes(8) + b"\xff" * 8
RATES = [(48e6, 12_000_000), (48e6, 11_000_000), (48e6, 3_000_000), (50e6, 3_000_000), (48e6, 115_200)]


def line(data, baud, *, start_ps=10**6, rises_late_ps=0):
    bits = [int(bit) for byte in data for bit in f"1{byte:08b}0"[::-1]]
    times = [start_ps + index * 1e12 / baud + bit * rises_late_ps for index, bit in enumerate(bits)]
    return Trace.of(times, bits, initial=1)


def receive(model, clock_hz, rx):
    outputs = model.start(clock_hz).advance(int(rx.times[-1]) + 10**9, {"rx": rx})
    return bytes(outputs["o.payload"].at(outputs["o.valid"].rises).tolist()), len(outputs["error"].rises)


@pytest.mark.slow
@pytest.mark.parametrize(("clock_hz", "baud"), RATES)
def test_it_receives_at_any_phase_with_the_baud_off_by_2_percent(clock_hz, baud):
    model = Model(lambda: UartReceiver(clock_hz=clock_hz, baud=baud))
    for error in (-0.02, 0, 0.02):
        for phase in np.linspace(0, 1e12 / clock_hz, 9 if baud > 10**6 else 2):
            rx = line(EVERY_BYTE, baud * (1 + error), start_ps=10**6 + phase)
            assert receive(model, clock_hz, rx) == (EVERY_BYTE, 0)


@pytest.mark.slow
def test_it_receives_12_megabaud_with_12_ns_of_distortion():
    model = Model(lambda: UartReceiver(clock_hz=48e6, baud=12_000_000))
    for late_ps in (-12_000, 12_000):
        for phase in range(0, 21_000, 1000):
            rx = line(EVERY_BYTE, 12e6, start_ps=10**6 + phase, rises_late_ps=late_ps)
            assert receive(model, 48e6, rx) == (EVERY_BYTE, 0)


def test_a_break_is_one_error_and_a_glitch_is_nothing():
    model = Model(lambda: UartReceiver(clock_hz=48e6, baud=3_000_000), compiled=False)
    trouble = Trace.toggling([100_000, 150_000, 1_000_000, 12_000_000], initial=1)
    rx = Trace.join([trouble, line(b"ok", 3e6, start_ps=13_000_000)])
    outputs = model.start(48e6).advance(22_000_000, {"rx": rx})
    assert bytes(outputs["o.payload"].at(outputs["o.valid"].rises).tolist()) == b"ok"
    assert len(outputs["error"].rises) == 1


@pytest.mark.parametrize(("clock_hz", "baud"), RATES[:4])
def test_every_edge_sent_is_within_half_a_cycle_of_its_place(clock_hz, baud):
    run = Model(lambda: UartTransmitter(clock_hz=clock_hz, baud=baud), compiled=False).start(clock_hz)
    offer = {"i.payload": Trace.of(initial=0x55), "i.valid": Trace.toggling([30_000, 60_000])}
    tx = run.advance(round(12e12 / baud), offer)["tx"]
    assert tx.values.tolist() == [0, 1] * 5
    assert np.abs(tx.times - tx.times[0] - np.arange(10) * 1e12 / baud).max() <= 0.5e12 / clock_hz + 1


def test_a_baud_beyond_the_clock_is_refused():
    with pytest.raises(InputError, match="12000000 baud"):
        UartReceiver(clock_hz=24e6, baud=12_000_000)
