"""Each command puts models, limit states and methods together. It is imported when called."""
