"""What compiled code needs: compiling and caching, vector lanes, a heap and threads."""
