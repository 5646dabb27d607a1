"""This package draws the charts and writes the HTML report, from a result folder alone."""
