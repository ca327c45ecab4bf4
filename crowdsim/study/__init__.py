"""Many runs: their plan, their store, and their statistics."""
