"""Frames and results, for every model."""
