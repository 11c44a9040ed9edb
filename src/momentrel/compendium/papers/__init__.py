"""Data and drawings that belong to particular papers."""
