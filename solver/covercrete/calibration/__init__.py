"""Models held to measurements."""
