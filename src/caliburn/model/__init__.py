"""The Standard Model as tables: particles, parameters and vertices."""
