"""How long a receiver waits. No standard sets these: they are our own, and suit all the protocols."""

PATIENCE = 0.1
"""The wait for the rest of a frame, before showing what there is."""
PAUSE = 0.005
"""The packets of one burst are closer together than this."""
GRACE = 0.02
"""The wait after a sync that may not be its frame's last."""
HABIT = 8
"""Frames in a row that must have the same parts before the sender is expected to keep to them."""
MAX_ANSWERS_A_SECOND = 10
"""Answers are longer than questions, so without a limit a forged sender address could be flooded."""
