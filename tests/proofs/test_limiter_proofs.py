"""Each step of the current limit errs towards less light.

A *room* is what a budget leaves for light, and a *demand* is what a frame would draw.

- The host's weight for a channel is no less than its true current. A room leaves out the idle current and all
  that dithering can add, and no sum overflows. `test_limiter_numbers.py` checks these.
- `Scaler` multiplies a level by its own weight or scale, and rounds down by less than one.
- `Meter` makes a lane's demand the sum of its weighed levels, plus one for each. In series, only a pixel's
  brightest channel counts.
- `Divider` rounds its quotient down, and gives at most 1.
- `Limiter` makes a lane's scale its room over its demand. A supply's is its room over the sum, for its lanes,
  of the lesser of those two. The rig's follows from the supplies' in the same way.

No tool has checked that they add up, which they do as follows. The meter's extra one makes up for the
scaler's rounding, so a demand is at least the true current. Scaled by its room over its demand, a lane draws
no more than the lesser of the two. Scaled again by one factor, a supply's lanes draw no more than its room,
and likewise the rig's. A fade mixes two such frames with weights that add up to 1.
"""

from dataclasses import replace

import pytest
from amaranth import Cat, Module, Mux, Signal
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware import table
from pixelwire.gateware.colour import arithmetic, limiter, meter, scaler
from pixelwire.gateware.frames.signatures import Role, Which, lane_label
from pixelwire.spec.parts.colouring import DEMAND_BITS, FRACTION_BITS, ONE
from pixelwire.spec.parts.fields import pack
from pixelwire.spec.settings.layout import regions
from support.proofs import (
    cover,
    expose,
    free_inputs,
    implies,
    in_state,
    mutate,
    past,
    prove,
    refute,
    small_shape,
)

pytestmark = pytest.mark.slow

SHAPE = small_shape(colour=True, rows=4, chips=2, table_words=256)
SUPPLIED = replace(SHAPE, supplies=True)
COLOUR, STORE = SHAPE.colour_part, SHAPE.store_part


class Bench(wiring.Component):
    def __init__(self, core, *, tied=(), invariants=True, **choices):
        self.core, self.invariants = core, invariants
        self.inputs = free_inputs(core, but=tied)
        super().__init__({name: In(bits) for name, bits in {"anything": len(self.inputs), **choices}.items()})

    def elaborate(self, platform):
        m = Module()
        m.submodules.core, inside = expose(self.core)
        m.d.comb += self.inputs.eq(self.anything)
        self.add_claims(m, self.core, inside)
        return m


class DividerBench(Bench):
    """`quotient * denominator <= one * numerator`, and a quotient of one more would break that.

    No solver can multiply at full width. So the product is built by shifts and adds as the quotient's bits
    appear, and a narrow divider shows that this is what `*` gives.
    """

    def add_claims(self, m, core, inside):
        width, bits = len(core.numerator), len(core.quotient)
        one = 1 << bits - 1
        busy, steps = Signal(), Signal(range(bits + 1))
        numerator, denominator = Signal(width), Signal(width)
        product, aim = Signal(width + bits), Signal(width + bits)  # of the bits so far; and one * numerator

        deciding = inside["deciding"]
        stepped = past(m, deciding)
        new_steps = steps + stepped
        new_product = Mux(stepped, 2 * product + Mux(core.quotient[0], denominator, 0), product)
        new_aim = Mux(stepped & (steps != 0), 2 * aim, aim)
        m.d.sync += [
            steps.eq(new_steps),
            product.eq(new_product),
            aim.eq(new_aim),
            busy.eq(busy & ~core.done),
        ]
        with m.If(core.start):
            m.d.sync += [busy.eq(1), steps.eq(0), product.eq(0), aim.eq(core.numerator)]
            m.d.sync += [numerator.eq(core.numerator), denominator.eq(core.denominator)]

        ample = numerator >= denominator
        m.d.comb += [
            Assume(implies(core.start, ~busy)),
            Assume(implies(busy, core.denominator == denominator)),
            Assert(implies(core.done, busy & (new_steps == bits) & (core.whole == ample))),
            Assert(implies(core.done, Mux(ample, core.quotient == one, core.quotient < one))),
            Assert(implies(core.done, new_product <= one * numerator)),  # never upward
            Assert(implies(core.done & ~ample, new_product + denominator > one * numerator)),  # and no lower
            Assert(implies(~busy, Cat(core.quotient, core.whole) == past(m, Cat(core.quotient, core.whole)))),
            Cover(core.done & ample),
            Cover(core.done & ~ample & (new_product != 0) & (new_product < one * numerator)),
        ]
        if width <= 4:
            m.d.comb += Assert(implies(core.done, new_product == core.quotient * denominator))
        if not self.invariants:
            return

        m.d.comb += [
            Assert(inside["subtracting"] + inside.get("borrowing", 0) + deciding + core.done == busy),
            Assert(implies(busy, (new_steps <= bits) & (core.done == (new_steps == bits)))),
            Assert(implies(busy, inside["first"] == (new_steps == 0))),
            Assert(implies(busy, core.whole == ample & (new_steps != 0))),
        ]
        for count in range(bits + 1):
            with m.If(busy & (new_steps == count)):
                found = core.quotient[:count]
                m.d.comb += Assert(new_aim == numerator << max(count - 1, 0))
                if count < bits:
                    m.d.comb += Assert(core.quotient[count:] == 1)
                if count == 0:
                    m.d.comb += Assert((inside["remainder"] == numerator) & (new_product == 0))
                    continue
                m.d.comb += [
                    Assert((found[-1] == ample) & implies(ample, found[:-1] == 0)),
                    Assert(implies(ample, new_product == denominator << count - 1)),
                ]
                if width <= 4:
                    m.d.comb += Assert(new_product == found * denominator)
        with m.If(busy & (new_steps != 0) & ~ample):
            left = inside["remainder"][1:]
            m.d.comb += Assert(
                ~inside["remainder"][0] & (left < denominator) & (new_product + left == new_aim)
            )


class AnyDivider(wiring.Component):
    """Stands in for the divider: it answers anything, at any time, but for what `DividerBench` proves."""

    def __init__(self, *, width):
        ports = {"numerator": In(width), "denominator": In(width), "quotient": Out(FRACTION_BITS + 1)}
        super().__init__({"start": In(1), "done": Out(1), "whole": Out(1), **ports})
        self.answer, self.busy = Signal(1 + len(self.quotient)), Signal()
        self.taken = Signal(2 * width)

    def elaborate(self, platform):
        m = Module()
        numerator, denominator = self.taken[: len(self.numerator)], self.taken[len(self.numerator) :]
        m.d.sync += [self.done.eq(0), self.busy.eq(self.start | self.busy & ~self.done)]
        with m.If(self.start):
            m.d.sync += self.taken.eq(Cat(self.numerator, self.denominator))
        with m.If(self.busy & ~self.done & self.answer[0]):
            m.d.sync += [self.done.eq(1), self.quotient.eq(self.answer[1:])]
        with m.If(self.busy):
            m.d.sync += self.whole.eq(numerator >= denominator)
        with m.If(self.busy & ~past(m, self.busy)):
            m.d.sync += self.done.eq(0)
        m.d.comb += [
            Assert(implies(self.start, ~self.busy)),
            Assert(implies(self.busy, self.denominator == denominator)),  # the divider's own rule
        ]
        return m


class LimiterBench(Bench):
    """A lane's scale is its room over its demand. The rig's is its room over the sum of the lesser.

    With named supplies, the lanes come in the order of the table's links. Each supply stands between its
    lanes and the rig in the same way, and if its scale is under 1, each lane along its links is dimmed by it.
    """

    def __init__(self, monkeypatch, module=limiter, shape=SHAPE, **options):
        self.divider, self.regions = AnyDivider(width=DEMAND_BITS), regions(shape)
        self.regions = {
            name: self.regions[name] for name in ("budgets", "links", "supplies") if name in self.regions
        }
        monkeypatch.setattr(module, "Divider", lambda **_: self.divider)
        core = module.Limiter(colour=shape.colour_part, store=STORE, regions=self.regions, table_words=256)
        choices = {name: 16 * region.words for name, region in self.regions.items()}
        super().__init__(core, tied=[core.table.word], answer=17, stray=16, **choices, **options)

    def add_table(self, m, loaded):
        """Any table that stays the same. Returns a function from a region's name and an index to an entry."""
        address, word, held = self.core.table.address, self.stray, {}
        for name, region in self.regions.items():
            held[name], bits = Signal(16 * region.words, name=f"held_{name}"), region.words.bit_length() - 1
            with m.If(~loaded):
                m.d.sync += held[name].eq(getattr(self, name))
            word = Mux(
                address[bits:] == region.start >> bits, held[name].word_select(address[:bits], 16), word
            )
        m.d.comb += self.core.table.word.eq(past(m, word, table.TABLE_LATENCY))

        def entry(name, index, *, spare=False):
            layout = table.struct(self.regions[name].fields)
            bits = held[name].word_select(index, 16 * self.regions[name].stride)
            return bits[layout.size :] if spare else layout(bits[: layout.size])

        return entry

    def add_claims(self, m, core, inside):
        divider, measure, scales, named = self.divider, core.measure, core.scales, "links" in self.regions
        loaded = past(m, 1)
        entry = self.add_table(m, loaded)
        m.d.comb += divider.answer.eq(self.answer)

        row, closing, dimming = Signal(SHAPE.row_bits), Signal(), Signal()  # where the limiter should be
        budget, number = entry("budgets", row), Signal(SHAPE.row_bits)
        if named:
            budget = budget.shape()(Mux(closing, entry("supplies", number).room, budget))
        at_lane = ~budget.supply & ~closing
        is_lane, is_supply, is_rig = (divider.done & each for each in (at_lane, closing, budget.supply))
        measuring, measured, demand = Signal(), Signal(), Signal(DEMAND_BITS)
        # By the lanes so far, each within its budgets: `fed` by the supply at hand, and `drawn` by the rest.
        fed, drawn = Signal(DEMAND_BITS + 1), Signal(DEMAND_BITS + 1)
        quotient = Signal(16)
        m.d.sync += [measuring.eq(measure.start | measuring & ~measure.done)]
        with m.If(measure.done):
            m.d.sync += [demand.eq(measure.demand), measured.eq(1)]
        with m.If(divider.done):
            m.d.sync += [measured.eq(0), quotient.eq(divider.quotient)]
        if named:
            link = entry("links", row)
            with m.If(is_lane):
                m.d.sync += [fed.eq(fed + lesser(demand, budget.room)), closing.eq(link.last)]
                m.d.sync += row.eq(Mux(link.last, row, link.next))
            with m.If(is_supply):
                m.d.sync += [
                    drawn.eq(drawn + lesser(fed, budget.room)),
                    fed.eq(0),
                    closing.eq(0),
                    number.eq(number + 1),
                ]
                m.d.sync += [
                    dimming.eq(fed > budget.room),
                    row.eq(Mux(fed > budget.room, link.first, link.next)),
                ]
            with m.If(scales.dimmed):
                m.d.sync += [row.eq(link.next), dimming.eq(~link.last)]
            waited = Cat(past(m, scales.dim & ~scales.dimmed, cycles) for cycles in (1, 2, 3)).all()
            m.d.comb += [
                Assume(entry("supplies", number, spare=True) == 0),
                Assume(implies(scales.dimmed, scales.dim & waited)),  # which `ScalerBench` proves
                Assert(implies(measuring, measure.next_row == link.next)),
                Assert(implies(is_supply, divider.taken == Cat(budget.room, fed[:-1]))),  # a supply's share
                Assert(scales.dim == dimming),  # every lane of a supply that is over
                Assert(implies(dimming, (scales.scale == quotient) & ~divider.busy & ~core.o.head.valid)),
                Cover(scales.dimmed & link.last),
            ]
        else:
            with m.If(is_lane):
                m.d.sync += [drawn.eq(drawn + lesser(demand, budget.room)), row.eq(row + 1)]
        with m.If(core.o.head.valid):
            m.d.sync += [drawn.eq(0), fed.eq(0), row.eq(0), number.eq(0)]

        concluded = Signal()
        m.d.sync += concluded.eq(is_rig | concluded & ~core.o.head.ready)
        head, filler = core.i.head, core.i.head.payload.filler
        m.d.comb += [
            Assume(core.settings.budgeted),
            Assume(implies(measure.done, measuring)),
            Assume(implies(measured, measure.demand == demand)),
            Assume(~drawn[-1] & ~fed[-1]),
            Assume(implies(past(m, head.valid & ~head.ready), head.valid & (filler == past(m, filler)))),
            Assert(implies(measure.start | measuring, (measure.chip == budget.chip[0]) & at_lane)),
            Assert(implies(measure.start | measuring, measure.row == row)),
            Assert(scales.strobe == is_lane | is_rig),  # a lane keeps its own scale
            Assert(implies(scales.strobe | dimming, scales.row == row)),  # along the links
            Assert(implies(scales.strobe, scales.scale == divider.quotient)),
            Assert(implies(is_lane, measured & (divider.taken == Cat(budget.room, demand)))),
            Assert(implies(is_rig, divider.taken == Cat(budget.room, drawn[:-1]))),  # the rig's share
            Assert(implies(core.o.head.valid & ~core.o.skipped & ~filler, concluded)),
            Assert(implies(concluded, core.o.head.valid & (core.limit.supply == quotient))),
            Cover(is_rig & ~divider.whole & (row != 0)),
        ]
        if not self.invariants:  # a search, which is quicker with a prompt meter and one small table
            m.d.comb += [Assume(getattr(self, name) == value) for name, value in self.small_table().items()]
            m.d.comb += Assume(head.valid & ~filler & ~core.i.more)
            m.d.comb += Assume((measure.done == measuring) & (self.answer == 1) & (measure.demand == 9))
            if named:
                m.d.comb += Assume(scales.dimmed == scales.dim & waited)
            return
        state = inside["fsm_state"]
        waiting = in_state(state, "WAIT", "OFFER") & ~core.o.head.valid
        dividing = in_state(state, "MEASURE_AND_DIVIDE")
        divisor = Mux(closing, fed, Mux(budget.supply, drawn, demand))[:DEMAND_BITS]
        stored = Cat(inside["budget0"], inside["budget1"])[: budget.shape().size]
        in_step = (inside["total"] == drawn) & (inside["subtotal"] == fed) & (measure.row == row)
        in_step &= inside.get("number", 0) == number
        m.d.comb += [
            Assert(loaded & head.valid | waiting),
            Assert(measure.start + measuring + divider.start + divider.busy == dividing),
            Assert(implies(divider.done, divider.busy)),
            Assert(measured == (divider.start | divider.busy) & at_lane),
            Assert(implies(core.o.head.valid, in_state(state, "OFFER"))),
            Assert(inside["second_word"] == in_state(state, "ASK_SECOND_WORD")),
            Assert(implies(dividing, stored == budget.as_value())),
            Assert(Mux(waiting, Cat(drawn, fed, row, number) == 0, core.o.head.valid | in_step)),
            Assert(implies(divider.busy, divider.taken == Cat(budget.room, divisor))),
            Assert((inside["at_supply"] == closing) & implies(in_state(state, "WAIT", "OFFER"), ~closing)),
            Assert(implies(dimming, in_state(state, "ASK_FIRST_WORD") & ~closing)),
        ]

    def small_table(self):
        """One lane and the rig. With supplies, two lanes that are not neighbours, on one that is over."""
        entries = {"budgets": [{"room": 20}, {"room": 5, "supply": 1}]}
        if "links" in self.regions:
            entries["budgets"] += [{"room": 7}]
            entries["supplies"] = [{"room": 11}]
            entries["links"] = [{"next": 2}, {}, {"next": 1, "first": 0, "last": 1}]
        return {
            name: sum(pack(region.fields, x) << 16 * region.stride * n for n, x in enumerate(entries[name]))
            for name, region in self.regions.items()
        }


def lesser(one, other):
    return Mux(one < other, one, other)


class MeterBench(Bench):
    """A lane's demand sums its weighed levels, and one more for each. In series, a pixel's most counts."""

    def add_claims(self, m, core, inside):
        measure, valid, label = (
            core.measure,
            past(m, core.i.valid),
            core.i.label.shape()(past(m, core.i.label)),
        )
        arriving = {"part": core.i.level} | ({"second_part": core.second} if "second_part" in inside else {})
        running, ended = Signal(), Signal()
        total, most = Signal(DEMAND_BITS), {name: Signal(16) for name in arriving}
        all_most = Cat(most.values())
        in_series = Mux(measure.chip, core.settings.chips[1].in_series, core.settings.chips[0].in_series)
        ours = running & valid & (label.row == measure.row)
        greater = [Mux(level > most[name], level, most[name]) for name, level in arriving.items()]
        m.d.sync += running.eq(measure.start | running & ~measure.done)
        with m.If(measure.start):
            m.d.sync += [total.eq(0), all_most.eq(0), ended.eq(0)]
        with m.Elif(ours & (label.role == Role.TRAILER)):
            m.d.sync += ended.eq(1)
        with m.Elif(ours & in_series & ~label.closes):
            m.d.sync += all_most.eq(Cat(greater))
        with m.Elif(ours):
            m.d.sync += all_most.eq(0)
            with m.If(label.role == Role.PIXEL):
                m.d.sync += total.eq(total + sum(each + 1 for each in greater))

        terms = Cat(measure.row, in_series)
        resting = ~running & ~past(m, running)
        m.d.comb += [
            Assume(implies(measure.start, resting)),
            Assume(implies(~resting, terms == past(m, terms))),
            Assume(implies(ours & ended, label.role == Role.TRAILER)),
            Assert(implies(measure.done, running & ended)),
            Assert(implies(measure.done | ~running, measure.demand == total)),  # every level, rounded up
            Cover(measure.done & in_series & (total > 0x10000)),
            Cover(measure.done & ~in_series & (total > 0x10000)),
        ]
        if self.invariants:
            just_started = past(m, measure.start) | past(m, measure.start, 2)
            brightest = Mux(inside["continues"], Cat(inside[name] for name in arriving), 0)
            m.d.comb += [
                Assert(just_started | (measure.demand == past(m, total, 2))),
                Assert(core.requests.valid == running & ~measure.done),
                Assert(implies(past(m, ended) & ~past(m, measure.start), ~core.requests.valid)),
                Assert(
                    implies(core.requests.valid & ~past(m, measure.start), past(m, all_most) == brightest)
                ),
                Assert(implies(running & ~in_series, (all_most == 0) & ~inside["continues"])),
            ]


class ScalerBench(Bench):
    """A level is multiplied by the last scale of its lane and frame, or by its weight, and rounded down.

    With named supplies, `dim` makes a lane's scale its product with the supply's, rounded down.
    """

    def __init__(self, module=scaler, shape=SHAPE, **options):
        self.named = shape.supplies
        super().__init__(module.Scaler(label=lane_label(STORE), colour=shape.colour_part), **options)

    def add_claims(self, m, core, inside):
        label, scales, script = core.i.label, core.scales, core.script
        row, bank, channel, chip = 2, 1, 4, 1  # the ones that are watched
        scale, weight = Signal(16), Signal(16)
        with m.If(scales.strobe & (scales.row == row) & (core.bank == bank - 1)):
            m.d.sync += scale.eq(scales.scale)
        with m.If(script.weight & (script.index == chip << 3 | channel)):
            m.d.sync += weight.eq(script.value)

        steady = core.bank == past(m, core.bank)
        shown = Mux(label.which == Which.OLDER, core.bank == bank + 1, core.bank == bank)
        is_lane = (label.which != Which.NEXT) & (label.row == row) & shown
        is_weighed = (label.which == Which.NEXT) & (label.chip == chip) & (label.channel == channel)
        factor, asked = inside["read.data"], core.i.valid & core.settings.budgeted & steady & past(m, 1)
        begins = inside["dimming"][0] if self.named else 0
        product = past(m, past(m, Mux(begins, scales.scale, core.i.level)) * past(m, factor))
        if self.named:
            watched = (scales.row == row) & (core.bank == bank - 1)
            with m.If(scales.dimmed & watched):
                m.d.sync += scale.eq(product >> FRACTION_BITS)
            terms, waits = Cat(scales.row, scales.scale, core.bank), past(m, scales.dim & ~scales.dimmed)
            waited = waits & past(m, waits) & past(m, waits, 2)
            m.d.comb += [
                Assume(implies(scales.dim, steady & past(m, 1) & ~script.weight & ~scales.strobe)),
                Assume(implies(waits, scales.dim & (terms == past(m, terms)))),
                Assert(implies(scales.dimmed, waited & past(m, begins, 2))),
                Assert(implies(begins, ~past(m, core.i.valid))),  # no level is lost
                Assert(implies(begins & watched, factor == scale)),  # dimmed from its own scale
                Cover(scales.dimmed & watched & (product >> FRACTION_BITS != 0)),
            ]
        m.d.comb += [
            Assume(implies(scales.strobe, steady & past(m, 1) & ~script.weight)),
            Assume(script.index < 16),
            Assert(implies(past(m, asked & is_lane), factor == past(m, scale))),  # its own scale
            Assert(implies(past(m, asked & is_weighed), factor == past(m, weight))),
            Cover(past(m, core.lanes.valid) & past(m, asked & is_lane, 3) & (core.lanes.level != 0)),
        ]
        for out in (core.lanes, core.meter):
            least = out.level * ONE
            m.d.comb += [
                Assert(least <= product),  # never upward
                Assert(implies(product < ONE << 16, product < least + ONE)),  # and down by less than one
            ]
        if self.invariants:
            rows = inside["factors"]
            m.d.comb += Assert((rows(bank << 2 | row) == scale) & (rows(32 | chip << 3 | channel) == weight))


def a_meter(module, shape=SHAPE):
    return module.Meter(colour=COLOUR, store=shape.store_part, lanes=shape.lanes_part)


def divider(module=arithmetic, **options):
    return DividerBench(module.Divider(width=4, fraction_bits=3), **options)


@pytest.mark.long
@pytest.mark.parametrize("in_halves", [False, True])
def test_the_divider_rounds_down_at_its_real_width(in_halves):
    core = arithmetic.Divider(width=DEMAND_BITS, fraction_bits=FRACTION_BITS, in_halves=in_halves)
    prove(DividerBench(core), depth=3 + in_halves)


def test_the_product_by_shifts_and_adds_is_the_product():
    prove(divider(), depth=3)


@pytest.mark.parametrize("shape", [SHAPE, SUPPLIED], ids=["one budget", "supplies"])
def test_the_limiter_divides_each_room_by_its_demand(monkeypatch, shape):
    prove(LimiterBench(monkeypatch, shape=shape), depth=7)


@pytest.mark.parametrize("shape", [SHAPE, replace(SHAPE, paged=True)], ids=["single pixels", "pairs"])
def test_the_meter_rounds_up(shape):
    prove(MeterBench(a_meter(meter, shape)), depth=5)


@pytest.mark.parametrize("shape", [SHAPE, SUPPLIED], ids=["one budget", "supplies"])
def test_the_scaler_rounds_down(shape):
    prove(ScalerBench(shape=shape), depth=5)


BENCHES = {
    arithmetic: lambda module, _: divider(module, invariants=False),
    limiter: lambda module, monkeypatch: LimiterBench(monkeypatch, module, invariants=False),
    meter: lambda module, _: MeterBench(a_meter(module), invariants=False),
    scaler: lambda module, _: ScalerBench(module, invariants=False),
}


@pytest.mark.long
@pytest.mark.parametrize("module", BENCHES, ids=["divider", "limiter", "meter", "scaler"])
def test_limited_and_whole_results_are_reached(module, monkeypatch):
    cover(BENCHES[module](module, monkeypatch), depth=26)


@pytest.mark.long
@pytest.mark.parametrize(
    ("module", "old", "new", "claim"),
    [
        (arithmetic, "Cat(fits & ~self.whole,", "Cat((fits | last) & ~self.whole,", "never upward"),
        (limiter, "total + drawn), measure.row", "total), measure.row", "the rig's share"),
        (meter, "Cat(1, part))[1:]", "Cat(0, part))[1:]", "rounded up"),
        (scaler, "operand, read.data)", "operand, read.data) + 1", "never upward"),
    ],
    ids=["a quotient rounded up", "a lane not counted", "a demand rounded down", "a level rounded up"],
)
def test_a_rounding_the_wrong_way_is_rejected(monkeypatch, module, old, new, claim):
    assert claim in "".join(refute(BENCHES[module](mutate(module, old, new), monkeypatch), depth=26))


def with_supplies(module, original, monkeypatch):
    if original is limiter:
        return LimiterBench(monkeypatch, module, SUPPLIED, invariants=False), 52
    return ScalerBench(module, SUPPLIED, invariants=False), 9


@pytest.mark.long
@pytest.mark.parametrize("module", [limiter, scaler], ids=["limiter", "scaler"])
def test_a_supply_that_is_over_is_reached(module, monkeypatch):
    bench, depth = with_supplies(module, module, monkeypatch)
    cover(bench, depth=depth)


SUPPLY_MUTANTS = {
    "a lane not counted": (limiter, "subtotal + drawn", "drawn", "a supply's share"),
    "a supply not counted": (limiter, "total + drawn), subtotal", "total), subtotal", "the rig's share"),
    "one lane dimmed": (limiter, "dim.eq(~link.last)", "dim.eq(0)", "every lane of a supply"),
    "other lanes dimmed": (limiter, "link.next, link.first", "link.next, link.next", "along the links"),
    "a lane's scale lost": (limiter, "divider.done & ~at_supply", "divider.done", "keeps its own scale"),
    "a level lost": (scaler, "dim & ~self.i.valid", "dim", "no level is lost"),
    "a scale rounded up": (scaler, "write.data.eq(level)", "write.data.eq(level + 1)", "its own scale"),
}


@pytest.mark.long
@pytest.mark.parametrize("name", SUPPLY_MUTANTS)
def test_a_fault_in_a_supplys_limit_is_rejected(monkeypatch, name):
    module, old, new, claim = SUPPLY_MUTANTS[name]
    bench, depth = with_supplies(mutate(module, old, new), module, monkeypatch)
    assert claim in "".join(refute(bench, depth=depth))
