"""One scene renderer, and the sandbox, the player and the picture exports on top of it."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
