"""Errors that the package catches itself, or that must pass for two built-in kinds."""


class UnavailableError(ValueError):
    """A quantity cannot be had for this fit, though the rest of a report can."""


class NoMeaningError(ValueError, AttributeError):
    """An attribute has no meaning for this fit. `hasattr` then says False."""
