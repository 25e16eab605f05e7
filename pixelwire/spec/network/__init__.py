"""The facts of DDP, sACN and Art-Net, for the bridge and the gateware alike.

Numbers are big-endian unless a field says otherwise, and times are in seconds.
"""
