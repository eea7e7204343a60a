"""Regressors by date and by column, and formulas."""
