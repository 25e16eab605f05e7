"""How a board describes itself: its rig and its number of slots, as JSON."""

import json
from typing import NamedTuple

from pixelwire.spec.errors import InputError
from pixelwire.spec.protocol import MAX_DESCRIPTION_BYTES
from pixelwire.spec.rigs.rig import Rig
from pixelwire.spec.rigs.schema import rig_from_table, rig_to_table
from pixelwire.spec.rigs.table import positive, table


class Description(NamedTuple):
    rig: Rig
    slots: int
    """As it was built, which a later version of `Rig.slots` need not match."""


def describe(rig: Rig) -> bytes:
    """The body of the board's description packet."""
    document = rig_to_table(rig) | {"slots": rig.slots}
    body = json.dumps(document, separators=(",", ":"), ensure_ascii=False).encode()
    if len(body) > MAX_DESCRIPTION_BYTES:
        raise InputError(
            f"The rig's description takes {len(body)} bytes, and a board keeps {MAX_DESCRIPTION_BYTES}. "
            "Shorten the names of its lanes and chips."
        )
    parse_description(body)  # a board whose description no host could read must never be built
    return body


def parse_description(body: bytes) -> Description:
    try:
        document = table(json.loads(body))
    except (ValueError, RecursionError) as error:
        raise InputError(f"The description is not a JSON object: {error}") from None
    return Description(rig_from_table(document, strict=False), positive(document.get("slots")))
