"""What a saved file holds, and how the files of earlier releases are read."""
