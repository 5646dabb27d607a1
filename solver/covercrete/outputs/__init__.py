"""Each module computes one part of a result, and returns it as `Findings`."""
