"""A parser and a receiver for each protocol. None of them touches a socket or reads a clock."""
