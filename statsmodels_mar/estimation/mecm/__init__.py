"""The matrix error-correction model."""
