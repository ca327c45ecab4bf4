"""People who see, plan, choose and move, and the simulation that steps them."""
