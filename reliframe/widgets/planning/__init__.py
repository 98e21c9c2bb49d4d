"""`planner`: how many units, for how long, and at which stresses."""
