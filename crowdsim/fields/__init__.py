"""Numbers on a grid: walls, density, speed laws, sight and eikonal solvers."""
