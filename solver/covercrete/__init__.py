"""Chloride, CO₂, moisture and heat in concrete cover, with reliability."""
