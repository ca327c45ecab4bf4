"""Checking that the module `pygame` is pygame-ce's. The package pygame installs its files under the same name."""

from crowdsim.base.errors import CrowdsimError


def require_pygame_ce() -> None:
    """Call it before importing anything that draws."""
    try:
        import pygame
    except ImportError as error:
        fault = f"which cannot be loaded ({error})"
    else:
        if getattr(pygame, "IS_CE", False):
            return
        # Uninstalling pygame takes the shared files with it, and leaves a folder that imports as an empty module.
        fault = (
            f"but the package pygame {pygame.__version__} has been installed over it"
            if hasattr(pygame, "__version__")
            else "whose files are missing, as they are after the package pygame has been uninstalled"
        )
    raise CrowdsimError(
        f"pictures and windows need pygame-ce, {fault}; "
        "run pip uninstall pygame, and then pip install --force-reinstall pygame-ce"
    )
