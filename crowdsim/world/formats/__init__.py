"""Reading the files that a world may name: shapes, tables of starts and meshes."""
