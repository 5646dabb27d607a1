"""This package turns a mesh into nodal volumes, edge weights and boundary areas."""
