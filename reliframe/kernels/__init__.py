"""From expressions to something that runs: generated Cython, its NumPy twin, and tapes for targets."""
