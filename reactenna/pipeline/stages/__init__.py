"""The stages of a run. Each turns a study and earlier datasets into one dataset."""
