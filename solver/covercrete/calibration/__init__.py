"""This package fits models to measurements, and updates forecasts with them."""
