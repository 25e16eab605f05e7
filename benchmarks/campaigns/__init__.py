"""The parts of `faults.py`: one bench, and a campaign for each kind of traffic."""
