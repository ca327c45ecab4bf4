"""The ways between floors: flights and lifts as fitted to the walls, and what each can carry."""
