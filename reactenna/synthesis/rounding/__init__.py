"""From the values that a search found to round ones that can be built, before anything is verified or printed."""
