"""Physical laws: pure functions of SI numbers or arrays, each written once."""
