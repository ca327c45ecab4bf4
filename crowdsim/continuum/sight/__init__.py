"""Local vision as a density on a line, and the particles that tend to it."""
