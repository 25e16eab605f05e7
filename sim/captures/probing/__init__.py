"""The board as its own logic analyser: what comes back on the return wire, held against what was sent."""
