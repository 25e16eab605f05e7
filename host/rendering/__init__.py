"""What `play` would show, written to a file. Not a public API."""
