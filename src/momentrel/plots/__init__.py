"""Figures, in one style for the book and the command line."""
