"""This package holds `Result`, and writes and opens result folders."""
