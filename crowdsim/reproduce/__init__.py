"""The sources' figures and values, recomputed: `crowdsim reproduce`."""
