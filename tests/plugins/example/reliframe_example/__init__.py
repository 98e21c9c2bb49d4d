"""A model, a plan and a method for reliframe, from a package of their own."""
