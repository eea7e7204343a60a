"""What users hand in, turned into one checked array with labels and dates, and back."""
