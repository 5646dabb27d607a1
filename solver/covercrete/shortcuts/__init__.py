"""Ways round the direct solve, and the features that each of them supports."""
