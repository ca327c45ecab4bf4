"""The changes that the sandbox makes to a world. Each returns a new one, or raises `WorldError`."""
