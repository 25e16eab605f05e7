"""How each kind of PHY spells bytes on a link's pins, a symbol in each cycle of its clock."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from pixelwire.sim.trace import PS_PER_SECOND, Trace
from pixelwire.spec.errors import InputError

Symbols = NDArray[np.uint16]

CLOCK_PIN, HEARTBEAT_PIN = "phy.clock", "phy.heartbeat"


class Phy(ABC):
    """A PHY with a link of `megabits` Mbit/s. Its pins are named as in a core whose member `phy` has them."""

    idle: Mapping[str, int]
    """The level of each receive pin between frames."""
    transmit_pins: tuple[str, ...]

    def __init__(self, megabits: int, bits_a_cycle: int) -> None:
        self.megabits, self._bits = megabits, bits_a_cycle
        self.clock_hz = megabits * 1_000_000 // bits_a_cycle
        self.period_ps = PS_PER_SECOND // self.clock_hz
        self.cycles_a_byte = 8 // bits_a_cycle
        self._shifts = np.arange(0, 8, bits_a_cycle, dtype=np.uint16)

    @property
    def clocks(self) -> dict[str, float]:
        """For `Model.start`."""
        return {CLOCK_PIN: self.clock_hz}

    @abstractmethod
    def spell(self, burst: bytes, error_at: int | None = None) -> dict[str, Symbols]:
        """Each receive pin's level in each cycle of `burst`. The PHY cannot decode the byte at `error_at`."""

    @abstractmethod
    def sending(self, pins: Mapping[str, Trace]) -> Trace:
        """High while the board sends."""

    @abstractmethod
    def read(self, pins: Mapping[str, Trace], times: NDArray[np.int64]) -> bytes:
        """The bytes that the transmit pins spell in the cycles at `times`."""

    def _split(self, burst: bytes) -> Symbols:
        octets = np.frombuffer(burst, np.uint8).astype(np.uint16)
        return (octets[:, None] >> self._shifts & (1 << self._bits) - 1).astype(np.uint16).ravel()

    def _join(self, pieces: NDArray[np.uint64]) -> bytes:
        whole = pieces[: len(pieces) - len(pieces) % self.cycles_a_byte].reshape(-1, self.cycles_a_byte)
        return bytes((whole << self._shifts).sum(axis=1).astype(np.uint8))


class RgmiiPhy(Phy):
    """At 1000 or 100 Mbit/s. Between frames it shows its link, speed and duplex, as RGMII allows."""

    transmit_pins = ("phy.tx",)
    _HALF_BITS, _CONTROL, _NIBBLE = 5, 0x10, 0x0F

    def __init__(self, megabits: int = 1000) -> None:
        if megabits not in (100, 1000):
            raise InputError(f"RGMII runs at 100 or 1000 Mbit/s, not {megabits}.")
        super().__init__(megabits, 8 if megabits == 1000 else 4)
        status = 0b1101 if megabits == 1000 else 0b1011
        self.idle = {"phy.rx": status | status << self._HALF_BITS}

    def spell(self, burst: bytes, error_at: int | None = None) -> dict[str, Symbols]:
        pieces = self._split(burst)
        rise = pieces & self._NIBBLE | self._CONTROL
        fall = pieces >> 4 | self._CONTROL if self.megabits == 1000 else rise.copy()
        if error_at is not None:
            fall[error_at * self.cycles_a_byte] ^= self._CONTROL
        return {"phy.rx": (rise | fall << self._HALF_BITS).astype(np.uint16)}

    def sending(self, pins: Mapping[str, Trace]) -> Trace:
        return pins["phy.tx"].bit(4)

    def read(self, pins: Mapping[str, Trace], times: NDArray[np.int64]) -> bytes:
        levels = pins["phy.tx"].at(times)
        rise, fall = levels & self._NIBBLE, levels >> self._HALF_BITS & self._NIBBLE
        return self._join((rise | fall << 4 if self.megabits == 1000 else rise).astype(np.uint64))


class RmiiPhy(Phy):
    """At 100 Mbit/s, with no answer on MDIO. CRS_DV toggles over a frame's last byte, as a LAN8720's may."""

    transmit_pins = ("phy.tx", "phy.tx_en")

    def __init__(self) -> None:
        super().__init__(100, 2)
        self.idle = {"phy.rx": 0, "phy.crs_dv": 0}

    def spell(self, burst: bytes, error_at: int | None = None) -> dict[str, Symbols]:
        pairs = self._split(burst)
        if error_at is not None:  # RMII has the PHY spoil the rest of the frame
            pairs[error_at * self.cycles_a_byte :] = 0b01
        carrier = np.ones_like(pairs)
        carrier[-self.cycles_a_byte :: 2] = 0
        return {"phy.rx": pairs, "phy.crs_dv": carrier}

    def sending(self, pins: Mapping[str, Trace]) -> Trace:
        return pins["phy.tx_en"]

    def read(self, pins: Mapping[str, Trace], times: NDArray[np.int64]) -> bytes:
        return self._join(pins["phy.tx"].at(times))


def phy_for(kind: str, megabits: int | None = None) -> Phy:
    """A PHY of a board's `kind`, at its highest speed unless `megabits` says otherwise."""
    if kind == "rgmii":
        return RgmiiPhy(1000 if megabits is None else megabits)
    if megabits not in (None, 100):
        raise InputError(f"RMII runs at 100 Mbit/s, not {megabits}.")
    return RmiiPhy()
