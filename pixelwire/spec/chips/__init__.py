"""What datasheets say, and the cycle counts that follow from it for each end of the wire."""
