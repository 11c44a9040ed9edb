"""Probability distributions built from their moments, one family to a module."""
