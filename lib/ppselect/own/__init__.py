"""A user's own study, from the command line or a study file."""

# As a background: the records of the other species.
TARGET_GROUP = "target-group"
PLACEBO_DRAWS = 20
OUTCOME = "outcome.json"
