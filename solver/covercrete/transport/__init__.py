"""The finite-element solver for chloride, CO₂, moisture and heat."""
