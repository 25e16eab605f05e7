"""The return wire: one long black frame goes out, and what comes back is recorded and sent to the host."""
