"""This package reads text files and tables in the forms in which people save them."""
