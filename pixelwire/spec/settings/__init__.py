"""A rig as a board holds it: a shape, which is synthesised, and a table of settings, which is not."""
