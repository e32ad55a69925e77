"""A user's own study, from the command line or a study file."""
