"""The largest input that crowdsim takes. Anything larger is refused before work starts on it."""

MAX_PEOPLE = 1_000_000
MAX_SITE_AREA = 2_000_000.0  # m², of the rectangle around the floor
MAX_SITE_LENGTH = 10_000.0  # m
MAX_COORDINATE = 1e8  # m; a double still resolves a micrometre there
MAX_VERTICES = 100_000
MAX_EXITS = 500
MAX_FLOORS = 200
MAX_HEIGHT = 1000  # m above or below the ground
MAX_STAIRS = 1000
MAX_LIFT_DOORS = 2000
MAX_REPEATED_ITEMS = 100_000
MAX_GRID_POINTS = 40_000_000  # over the rectangle around the floor
MAX_POTENTIAL_VALUES = 1_000_000_000  # grid points on the floor, or people, times exits
MAX_TIME = 86_400.0  # s, for delays, entries and events
MAX_SPEED = 10.0  # m/s
MAX_FILE_BYTES = 64 * 2**20
