"""The fit, and one file for each method of stating uncertainty."""
