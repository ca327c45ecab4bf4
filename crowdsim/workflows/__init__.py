"""Whole jobs: a study from start to report, and one world under every model."""
