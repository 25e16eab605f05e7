"""The gateware without a board, and waveforms from anywhere."""
