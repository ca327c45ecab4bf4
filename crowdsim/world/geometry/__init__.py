"""What follows from a world's shapes: walls, rooms, openings and stairs, checked against each other."""
