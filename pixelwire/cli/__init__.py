"""The `pixelwire` command. Not a public API."""
