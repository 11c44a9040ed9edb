"""Ways to get from a problem, or from its moments, to a failure probability."""
