"""Helpers that tests share. None of them takes a limit or a layout from the code under test."""
