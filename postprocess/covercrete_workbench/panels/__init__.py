"""Each module is one of the tabs beside the form."""
