"""A user's own study, from the command line or a study file."""

# As a background: the sites of all the records.
TARGET_GROUP = "target-group"
PLACEBO_DRAWS = 20
