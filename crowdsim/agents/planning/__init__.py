"""How people choose: a potential for each exit, their conviction, and a few metres of path."""
