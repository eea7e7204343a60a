"""The missing cells of a wide panel under pooled terms, at a cost linear in columns and dates."""
