"""The one scene renderer, and the pictures and videos that it draws."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
