"""This package is the workbench in the browser. It uses only the public interface and results."""
