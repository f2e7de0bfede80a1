"""Jobs, the workers that run them under a budget, and the cache of their results."""
