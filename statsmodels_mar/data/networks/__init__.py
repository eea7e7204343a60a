"""Weights between the columns."""
