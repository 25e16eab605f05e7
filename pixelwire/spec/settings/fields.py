"""Named bit fields, from which the host packs words and the gateware makes its structs."""

from collections.abc import Mapping
from typing import Any, TypeAlias

WORD_BITS = 16

Fields: TypeAlias = "int | list[Fields] | Mapping[str, Fields]"
"""A width in bits, or a list or a table of fields. The first takes the lowest bits."""


def width(fields: Fields) -> int:
    if isinstance(fields, int):
        return fields
    return sum(map(width, fields if isinstance(fields, list) else fields.values()))


def word_count(fields: Fields) -> int:
    return -(-width(fields) // WORD_BITS)


def pack(fields: Fields, values: Any) -> int:
    """The values as one number. Those left out are zero, and those without a field are passed over."""
    if isinstance(fields, int):
        if not 0 <= values < 1 << fields:
            raise OverflowError(f"{values} does not fit in {fields} bits")
        return int(values)
    given = dict(enumerate(values)) if isinstance(fields, list) else values
    number = shift = 0
    for key, field in enumerate(fields) if isinstance(fields, list) else fields.items():
        if key in given:
            number |= pack(field, given[key]) << shift
        shift += width(field)
    return number


def pack_words(fields: Fields, values: Any) -> list[int]:
    """As `pack`, in 16-bit words with the lowest first."""
    number = pack(fields, values)
    return [number >> WORD_BITS * index & 0xFFFF for index in range(word_count(fields))]
