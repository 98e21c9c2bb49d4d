"""Linear predictors: from the text of a Wilkinson formula to its columns and coefficients."""
