"""The live view and editor."""
