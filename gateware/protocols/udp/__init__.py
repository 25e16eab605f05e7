"""What the protocols on UDP share, and Pixelwire's own datagrams."""
