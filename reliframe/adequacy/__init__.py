"""Is the model adequate? Tests of fit, and the estimates that assume no model."""
