"""Recording runs, reading them back, and exporting trajectories."""
