"""Reading dates, and the calendar that they lie on."""
