"""Judging the runs of a test: each function takes them and returns a `Finding`."""
