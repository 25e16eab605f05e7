"""Content as a stream of timed frames: patterns, arrays, images, video, pipes and shows. Not a public API."""
