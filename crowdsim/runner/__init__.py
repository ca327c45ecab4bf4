"""Starting any model by its name."""
