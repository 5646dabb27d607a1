"""Each transport process has a package here, which owns its keys, laws and equations."""
