"""The errors that crowdsim raises on purpose."""


class CrowdsimError(Exception):
    """A fault in the input. The message says where it is and how to mend it."""


class WorldError(CrowdsimError):
    """A world that cannot be read or cannot be run."""


class ReplayError(CrowdsimError):
    """A file that cannot be read as a replay."""


class StudyError(CrowdsimError):
    """A batch that cannot be started, or a folder that cannot hold it."""
