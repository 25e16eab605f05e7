"""Everything that runs on the computer that feeds a board."""
