"""Gives each lane its pin."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pixelwire.spec.errors import InputError
from pixelwire.spec.rigs.boards import Board
from pixelwire.spec.rigs.lane import Lane
from pixelwire.spec.rigs.table import at


def check_lane_count(board: Board, count: int) -> None:
    if not 1 <= count <= board.max_lanes:
        raise InputError(f"The {board.name} drives 1 to {board.max_lanes} lanes, not {count}.")


def sense_pin(board: Board, name: str, taken: Mapping[str, str]) -> str:
    """The board's spelling of the return wire's pin."""
    with at("sense"):
        if board.outputs_only:
            raise InputError(f"The {board.name}'s header pins are all outputs, so none can be a sense pin.")
        if (pin := board.find_pin(name)) in taken:
            raise InputError(f"{pin} is already used by {taken[pin]}. Choose another.")
    return pin


def with_pins(board: Board, lanes: Sequence[Lane], taken: Mapping[str, str]) -> tuple[Lane, ...]:
    """The lanes with the board's spelling of their pins. `taken` says what uses the pins that they cannot.

    A lane on the pin of the lane before it, in another colour order, is joined to that one.
    """
    users = dict(taken)
    named: list[Lane] = []
    for index, lane in enumerate(lanes):
        pin, before = lane.pin and board.find_pin(lane.pin), named[-1] if named else None
        if lane.joined or (before and pin and pin == before.pin and lane.order != before.order):
            named.append(_joined(replace(lane, pin=pin), before, index))
            continue
        if pin in users:
            splice = " To splice it to that lane's end, add joined = true." * bool(
                before and pin == before.pin
            )
            raise InputError(
                f"lane[{index}].pin: {pin} is already used by {users[pin]}. Choose another.{splice}"
            )
        if pin:
            users[pin] = f"lane {index}"
        named.append(replace(lane, pin=pin))

    check_lane_count(board, sum(not lane.joined for lane in named))
    if len(named) > 2 * board.max_lanes:
        raise InputError(f"The {board.name} takes {2 * board.max_lanes} lanes, joined ones included.")
    free = [pin for pin in board.pins if pin not in users]
    if len(free) < sum(not lane.pin and not lane.joined for lane in named):
        others = " and ".join(dict.fromkeys(taken.values()))
        most = len(board.pins) - len(taken)
        raise InputError(f"With {others} on its header, the {board.name} has pins for {most} lanes.")
    placed: list[Lane] = []
    for lane in named:
        placed.append(replace(lane, pin=placed[-1].pin if lane.joined else lane.pin or free.pop(0)))
    return tuple(placed)


def _joined(lane: Lane, before: Lane | None, index: int) -> Lane:
    if before is None:
        raise InputError("lane[0].joined: The first lane has no lane before it to be joined to.")
    if lane.chip != before.chip or lane.invert != before.invert or lane.pin not in ("", before.pin):
        raise InputError(
            f"lane[{index}]: This lane is on the wire of lane {index - 1}, so it must have the same chip, "
            "pin and invert. Otherwise choose another pin."
        )
    return replace(lane, pin=before.pin, joined=True)
