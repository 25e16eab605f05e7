"""Cuts a board's byte stream into packets."""

from pixelwire.spec.protocol import DELIMITER, MAX_DESCRIPTION_BYTES, Packet, packet_bytes

_LONGEST = packet_bytes(MAX_DESCRIPTION_BYTES)


class ReplyReader:
    def __init__(self) -> None:
        self._unfinished = b""
        self.bytes_seen = 0
        """Other than delimiters, which an idle SPI link is full of."""

    def feed(self, data: bytes) -> list[Packet]:
        """The intact packets that `data` completes."""
        self.bytes_seen += len(data) - data.count(DELIMITER)
        *finished, unfinished = (self._unfinished + data).split(DELIMITER)
        self._unfinished = unfinished[:_LONGEST]
        return [packet for stuffed in filter(None, finished) if (packet := Packet.decode(stuffed))]
