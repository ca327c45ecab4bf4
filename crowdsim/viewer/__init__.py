"""The windows: the sandbox and the replay player."""

import crowdsim.rendering  # noqa: F401 - it must quieten pygame before any module here imports that
