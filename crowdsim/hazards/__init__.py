"""What slows or blinds people, as fields in time."""
