"""The errors that crowdsim raises on purpose."""


class CrowdsimError(Exception):
    """A fault in the input, and the base of every error that crowdsim raises on purpose.

    The message says where the fault is and how to mend it, so it can be shown to a user as it is.
    People who cannot get out during a run are not an error: see `Result.stuck`.
    """


class WorldError(CrowdsimError):
    """A world or a plan that cannot be read, or a world that the chosen model cannot run."""


class ReplayError(CrowdsimError):
    """A file that cannot be read as a replay, or a replay that cannot be taken over."""


class StudyError(CrowdsimError):
    """A study that cannot be started, or a folder that cannot hold it."""
