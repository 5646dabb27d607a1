"""These modules find the errors and warnings of a case that need no solve."""
