"""These colours are shared by the charts of the report and those of the workbench."""

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d3a9b", "#777777")
LIMIT_COLOUR = "#b00020"  # a target or a threshold
CRITICAL_COLOUR = "#d7191c"  # the contour of the critical content
WORST_POINT_COLOUR = "#00875a"
COLOUR_MAP = "YlGnBu"
