"""A module for each thing that a scene shows."""
