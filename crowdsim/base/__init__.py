"""What every package needs: errors, array types, atomic files and phrases."""
