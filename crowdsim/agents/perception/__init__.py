"""What people notice: the density around them, what lies in their cone, and what they remember."""
