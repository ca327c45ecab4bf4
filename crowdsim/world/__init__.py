"""What a scenario is: its schema, its files and its geometry."""
