"""Boards, the rigs built on them, and how a rig is written down."""
