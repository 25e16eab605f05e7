"""Links: between a host's wires and streams of bytes."""
