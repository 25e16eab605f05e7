"""The flash's gateware, from its ports to its pins. Opcodes and times are typed from the W25Q32JV's sheet."""

import random
from itertools import pairwise

import pytest
from amaranth.lib.crc import Algorithm
from amaranth.sim import Simulator

from pixelwire.gateware.flash.button import Button
from pixelwire.gateware.flash.core import Flash
from pixelwire.gateware.frame_stream import Op, Verdict
from pixelwire.spec.flash import packets
from pixelwire.spec.flash.map import Entry
from pixelwire.spec.flash.packets import Facts, Orders, Reply, Request
from pixelwire.spec.flash.records import Mark, body_of, checksum, record
from pixelwire.spec.parts.flash import FlashAccess
from pixelwire.spec.protocol import Packet

CLOCK_HZ = 4_000_000  # so that the wait for the chip to wake is short
START, END = 0x30000, 0x400000
BANK_A, BANK_B, SHOW = 0x30000, 0x38000, 0x70020
STAMP, PICTURE_KEY = 0x12345678, 0x9ABCDEF0
OLD, NEW = b"old rig!", b"new\0\xffrig"
DEADLINE = 40_000

pytestmark = pytest.mark.slow


class Bench:
    """The core, a loader that keeps what it is given, and a chip that only answers and notes its commands."""

    def __init__(self, contents=(), *, jedec_id="EF4016", delay=2, end=END, phy="", floating=None):
        part = FlashAccess(flash_start=START, flash_end=end, button=True, phy=phy)
        self.core = Flash(part=part, clock_hz=CLOCK_HZ, table_bytes=len(OLD))
        self.contents = {at + n: byte for at, data in dict(contents).items() for n, byte in enumerate(data)}
        self.jedec_id, self.delay, self.floating = bytes.fromhex(jedec_id), delay, floating
        self.commands, self.edges, self.tables, self.orders = [], [], [], []
        self.verdicts = []

    def run(self, script, *, button=False, remote_save=False):
        core = self.core

        async def main(ctx):
            self.ctx = ctx
            ctx.set(core.settings.as_value(), STAMP | remote_save << 32)
            ctx.set(core.picture_key, PICTURE_KEY)
            ctx.set(core.button, button)
            await self.until(~core.starting)
            if script:
                await script()

        simulator = Simulator(core)
        simulator.add_clock(1 / CLOCK_HZ)
        simulator.add_testbench(main)
        simulator.add_testbench(self.chip, background=True)
        simulator.add_testbench(self.loader, background=True)
        simulator.run()
        return self

    async def until(self, condition):
        for _ in range(DEADLINE):
            if self.ctx.get(condition):
                return
            await self.ctx.tick()
        raise TimeoutError(condition)

    def answer(self, heard):
        if self.floating is not None:
            return self.floating
        if heard[:1] == b"\x03" and len(heard) >= 4:
            return self.contents.get(int.from_bytes(heard[1:4]) + len(heard) - 4, 0xFF)
        if heard[:1] == b"\x9f" and len(heard) < 4:
            return self.jedec_id[len(heard) - 1]
        return 0x1C if heard[:1] == b"\x05" else 0xFF

    async def chip(self, ctx):
        pins, player = self.core.pins, self.core.player
        bits, said, was, line, cycle = "", 1, (1, 0), [1] * self.delay, 0
        while True:
            now = cs_n, sck = ctx.get(pins.cs_n), ctx.get(pins.sck)
            if now != was:
                self.edges.append((cycle, *now))
            heard = int("0" + bits[: len(bits) // 8 * 8], 2).to_bytes(len(bits) // 8) if now != was else b""
            if cs_n and not was[0]:
                assert len(bits) % 8 == 0
                self.commands.append(heard)
                bits = ""
            elif sck and not was[1]:
                bits += str(ctx.get(pins.copi))
            elif was[1] and not sck:
                said = self.answer(heard) >> 7 - len(bits) % 8 & 1
            line.append(said)
            ctx.set(pins.cipo, line.pop(0))
            was, cycle = now, cycle + 1
            *_, stop, start = await ctx.tick().sample(player.stop, player.start)
            self.orders += ["stop"] * stop + ["start"] * start

    async def loader(self, ctx):
        tables, taken, pauses = self.core.tables, b"", random.Random(1)
        while True:
            while not ctx.get(tables.valid):
                await ctx.changed(tables.valid)
            for _ in range(pauses.randrange(1, 9)):
                await ctx.tick()
            beat = ctx.get(tables.payload)
            verdict = self.verdicts.pop() if self.verdicts and beat.op == Op.COMMIT else Verdict.ACCEPTED
            ctx.set(tables.verdict, verdict)
            ctx.set(tables.ready, 1)
            await ctx.tick()
            ctx.set(tables.ready, 0)
            taken += bytes([beat.data]) * (beat.op == Op.DATA)
            if beat.op == Op.COMMIT and verdict == Verdict.ACCEPTED:
                ctx.set(self.core.changing, 1)
                await ctx.tick().repeat(50)
                self.tables.append(taken)
                ctx.set(self.core.changing, 0)
            taken *= beat.op == Op.DATA

    async def send(self, body, *, intact=True, remote=False):
        ctx, requests = self.ctx, self.core.requests
        ctx.set(requests.remote, remote)
        for byte in body:
            ctx.set(requests.body.payload, byte)
            await self.strobe(requests.body.valid)
        await ctx.tick().repeat(4)
        ctx.set(requests.intact, intact)
        await self.strobe(requests.end)
        await ctx.tick().repeat(4)

    async def strobe(self, signal):
        self.ctx.set(signal, 1)
        await self.ctx.tick()
        self.ctx.set(signal, 0)

    async def reply(self):
        replies, message = self.core.replies, b""
        await self.until(replies.due)
        await self.strobe(replies.begin)
        while True:
            await self.until(replies.bytes.valid)
            beat = self.ctx.get(replies.bytes.payload)
            message += bytes([beat.data])
            await self.ctx.tick()
            if beat.last:
                return message

    async def ask(self, request, **options):
        """The reply. `commands` then has what followed the reading of the status."""
        await self.send(request.body(7), **options)
        self.commands.clear()
        message = await self.reply()
        self.commands = [command.hex(" ").upper() for command in self.commands[-2:]]
        assert message[:3] == b"\x01\x86\x07"
        return Reply.from_packet(Packet(0x86, 7, message[3:]))

    async def read_record(self, length, entry=None, between=None):
        ctx, records, body = self.ctx, self.core.records, b""
        await self.until(records.idle)
        ctx.set(records.entry, entry or 0)
        ctx.set(records.follow, entry is None)
        await self.strobe(records.open)
        while True:
            await self.until(records.idle | records.body.valid)
            if ctx.get(records.idle):
                return body, ctx.get(records.found), ctx.get(records.intact)
            body += bytes([ctx.get(records.body.payload)])
            ctx.set(records.last, len(body) == length)
            await self.strobe(records.body.ready)
            if between:
                await between()


def spoilt(stored, place):
    return stored[:place] + bytes([stored[place] ^ 0x10]) + stored[place + 1 :]


def test_the_checksum_is_crc_32_mpeg_2():
    assert checksum(b"123456789", 0xFFFFFFFF).hex() == "0376e6e7"
    options = {"reflect_input": False, "reflect_output": False, "xor_output": 0}
    keyed = Algorithm(crc_width=32, polynomial=0x04C11DB7, initial_crc=STAMP, **options)
    assert int.from_bytes(checksum(NEW, STAMP)) == keyed(8).compute(NEW)
    assert body_of(record(NEW, STAMP), STAMP) == NEW
    assert body_of(record(NEW, STAMP), STAMP + 1) is None


@pytest.mark.parametrize(
    ("a", "b", "loaded", "facts"),
    [
        (b"", b"", [], 0),
        (record(OLD, STAMP), record(NEW, STAMP), [OLD], Facts.BANK_A),
        (b"", record(NEW, STAMP), [NEW], Facts.BANK_B),
        (spoilt(record(OLD, STAMP), 3), record(NEW, STAMP), [NEW], Facts.BANK_B),
        (spoilt(record(OLD, STAMP), 9), spoilt(record(NEW, STAMP), 12), [], 0),
        (record(OLD, STAMP ^ 1 << 31), record(NEW, STAMP ^ 1), [], 0),
    ],
    ids=["erased", "both", "only B", "A damaged", "both CRCs damaged", "another flashed rig"],
)
def test_it_starts_from_the_first_intact_bank(a, b, loaded, facts):
    bench = Bench({BANK_A: a, BANK_B: b})

    async def script():
        assert bench.tables == loaded
        assert bench.ctx.get(bench.core.restored) == bool(loaded)
        assert (await bench.ask(Request())).facts == facts | Facts.MAY_WRITE
        await bench.strobe(bench.core.changing)
        assert Facts.CONFIGURED in (await bench.ask(Request())).facts

    bench.run(script)


def test_a_bank_that_found_no_room_is_tried_again():
    bench = Bench({BANK_A: record(OLD, STAMP), BANK_B: record(NEW, STAMP)})
    bench.verdicts.append(Verdict.OVERRUN)
    assert bench.run(None).tables == [OLD]


def test_the_button_skips_both_banks():
    bench = Bench({BANK_A: record(OLD, STAMP), BANK_B: record(NEW, STAMP)})

    async def script():
        assert (await bench.ask(Request())).facts == Facts.BUTTON_HELD | Facts.MAY_WRITE

    assert bench.run(script, button=True).tables == []


@pytest.mark.parametrize("level", [0x00, 0xFF])
def test_it_starts_without_a_chip_and_writes_nothing(level):
    bench = Bench(floating=level)

    async def script():
        assert (await bench.ask(packets.identify())).jedec_id == bytes([level] * 3)
        assert (await bench.ask(packets.erase(START, 4096))).refused

    assert bench.run(script).tables == []


@pytest.mark.parametrize("delay", range(4))
def test_the_pins_keep_the_sheets_times_with_any_delay_in_the_pads(delay):
    bench = Bench({BANK_A: record(OLD, STAMP)}, delay=delay).run(None)
    assert bench.tables == [OLD]
    assert bench.commands == [b"\xab", b"\x03\x03\x00\x00" + bytes(13)]
    selects = [(cycle, cs_n) for (_, was, _), (cycle, cs_n, _) in pairwise(bench.edges) if cs_n != was]
    assert (selects[1][0] - selects[0][0]) / CLOCK_HZ >= 30e-6
    assert all(later[0] - earlier[0] >= 2 for earlier, later in pairwise(bench.edges))
    assert not any(cs_n and sck for _, cs_n, sck in bench.edges)


def test_each_request_reaches_the_pins_as_the_sheet_has_it():
    data = bytes(range(40, 60))
    bench = Bench({0x123456: data})

    async def script():
        bench.ctx.set(bench.core.player.state, 0xA5)
        reply = await bench.ask(packets.identify())
        assert (reply.jedec_id.hex(), reply.status, reply.player) == ("ef4016", 0x1C, 0xA5)
        assert (await bench.ask(packets.read(0x123456))).data == data[:16]
        for wrong in (None, 0, 19):
            expected = data if wrong is None else spoilt(data, wrong)
            reply = await bench.ask(packets.compare(0x123456, expected))
            assert (reply.differs, reply.data) == (wrong is not None, data[:16])
        for request, commands in [
            (packets.program(0x3FFFFE, b"\x00\xc7"), ["06", "02 3F FF FE 00 C7"]),
            (packets.erase(0x31000, 4096), ["06", "20 03 10 00"]),
            (packets.erase(0x30000, 65536), ["06", "D8 03 00 00"]),
            (packets.write_status(0xC0), ["50", "01 40"]),
            (packets.write_status(0, volatile=False), ["06", "01 00"]),
            (packets.wake(), ["05", "AB"]),
        ]:
            assert not (await bench.ask(request)).refused
            assert bench.commands == commands
        deselected = [b[0] - a[0] for a, b in pairwise(bench.edges) if a[1]]
        assert min(deselected) / 100e6 >= 50e-9

    bench.run(script)


@pytest.mark.long
def test_the_longest_request_takes_no_longer_than_a_host_allows():
    data = random.Random(0).randbytes(packets.COMPARE_BYTES)
    bench = Bench({0: data})

    async def script():
        bench.edges.clear()
        assert not (await bench.ask(packets.compare(0, data))).differs
        assert bench.edges[-1][0] - bench.edges[0][0] <= 511 * packets.BYTE_CYCLES

    bench.run(script)


@pytest.mark.parametrize(
    ("jedec_id", "end", "last"),
    [
        ("EF4016", 0x400000, 0x3F),
        ("EF4015", 0x400000, 0x1F),
        ("EF4019", 0x1000000, 0xFF),
        ("9D6018", 0xFF0000, 0xFE),
        ("9D6016", 0xFF0000, 0x3E),
        ("1F8501", 0x400000, 0x0F),
        ("1F3217", 0x1000000, 0x7F),
    ],
)
def test_it_writes_only_our_blocks_on_the_chip_that_is_there(jedec_id, end, last):
    bench = Bench(jedec_id=jedec_id, end=end)
    assert packets.writable_end(packets.chip_bytes(bench.jedec_id), end) == last + 1 << 16

    async def erases(block):
        reply = await bench.ask(packets.erase(block << 16, 4096))
        assert bench.commands[-1] == ("20" if reply.refused else f"20 {block:02X} 00 00")
        return not reply.refused

    async def script():
        assert not await erases(3)
        await bench.ask(packets.identify())
        bench.jedec_id = b"\xff" * 3  # as while it is busy
        await bench.ask(packets.identify())
        assert [await erases(block) for block in (2, 3, last, last + 1 & 255)] == [False, True, True, False]

    bench.run(script)


def test_nothing_follows_a_forbidden_byte():
    bench = Bench()

    async def script():
        await bench.ask(packets.identify())
        for command, sent in [
            ("C7", "05 00"),
            ("02 00 20 03 00 00", "02"),
            ("01 80", "01"),
            ("01 00 38", "01 00"),
        ]:
            assert (await bench.ask(Request(bytes.fromhex(command), 0x06))).refused
            assert set(bench.commands) == {"06", sent}

    bench.run(script)


@pytest.mark.parametrize(("remote", "remote_save"), [(False, False), (True, False), (True, True)])
def test_the_network_writes_only_if_the_flashed_table_says_so(remote, remote_save):
    bench, allowed = Bench(phy="rmii"), remote_save or not remote

    async def script():
        bench.ctx.set(bench.core.settings.remote_save, not remote_save)
        reply = await bench.ask(packets.identify(), remote=remote)
        assert (reply.jedec_id.hex(), Facts.MAY_WRITE in reply.facts) == ("ef4016", allowed)
        assert (await bench.ask(packets.erase(START, 4096), remote=remote)).refused != allowed
        assert bench.commands == (["06", "20 03 00 00"] if allowed else ["05 00"])
        for orders in Orders:
            await bench.ask(Request(orders=orders), remote=remote)
        assert bench.orders == ["stop"] + ["start"] * allowed

    bench.run(script, remote_save=remote_save)


def test_a_request_that_is_damaged_empty_too_long_or_too_soon_does_nothing():
    bench, stop = Bench(), Request(orders=Orders.STOP).body(1)

    async def script():
        for body, intact in [(stop, False), (b"", True), (stop.ljust(512), True), (stop.ljust(1028), True)]:
            await bench.send(body, intact=intact)
            assert not bench.ctx.get(bench.core.replies.due)
        await bench.send(packets.identify().body(2))
        await bench.send(stop)
        assert (await bench.reply()).hex(" ") == "01 86 02 1c ef 40 16 10 00"
        await bench.ctx.tick().repeat(4)
        assert not bench.ctx.get(bench.core.replies.due)
        assert (await bench.ask(packets.identify())).jedec_id.hex() == "ef4016"

    assert bench.run(script).orders == []


def test_records_follow_each_other_each_by_its_own_key():
    chain = record(b"a", PICTURE_KEY, Mark.PICTURE) + record(NEW, STAMP) + record(b"b", STAMP, Mark.PICTURE)
    bench = Bench({SHOW: chain})

    async def script():
        assert await bench.read_record(1, Entry.SHOW) == (b"a", 1, 1)
        assert await bench.read_record(8) == (NEW, 1, 1)
        assert await bench.read_record(1) == (b"b", 1, 0)
        assert await bench.read_record(1) == (b"", 0, 0)
        assert await bench.read_record(1, Entry.SHOW) == (b"a", 1, 1)
        assert await bench.read_record(2) == (NEW[:2], 1, 0)

    bench.run(script)


@pytest.mark.long
def test_a_request_at_any_moment_leaves_a_record_whole():
    body = random.Random(0).randbytes(42)
    bench, waits = Bench({SHOW: record(body, STAMP)}), iter(range(1, 43))

    async def interrupt():
        await bench.ctx.tick().repeat(next(waits) + 150 * (len(bench.orders) % 2))
        assert (await bench.ask(Request(orders=Orders.STOP))).status == 0x1C

    async def script():
        assert await bench.read_record(len(body), Entry.SHOW, interrupt) == (body, 1, 1)

    bench.run(script)


@pytest.mark.parametrize(
    ("at_first", "levels", "presses"),
    [
        (0, [1, 0, 1, 0, *[1] * 21, 0, 1, *[0] * 21, *[1] * 21], 2),
        (0, [*[1] * 9, 0, *[1] * 9, 0], 0),
        (1, [*[1] * 30, *[0] * 21], 0),
    ],
    ids=["bouncing", "too short", "held from power-up"],
)
def test_a_press_must_last(at_first, levels, presses):
    """Each level lasts a millisecond."""
    button, seen = Button(clock_hz=10_000), []

    async def script(ctx):
        for n, level in enumerate([at_first, *levels]):
            ctx.set(button.pin, level)
            ctx.set(button.starting, n == 0)
            seen.extend([(await ctx.tick().sample(button.press))[-1] for _ in range(10)])

    simulator = Simulator(button)
    simulator.add_clock(1e-4)
    simulator.add_testbench(script)
    simulator.run()
    assert sum(seen) == presses
