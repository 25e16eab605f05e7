"""The host's end of the link. A frame goes through `device`, `packing` and `session` to a `transport`."""
