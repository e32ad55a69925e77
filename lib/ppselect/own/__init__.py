"""A user's own study, from the command line or a study file."""

# As a background: the records of the other species.
TARGET_GROUP = "target-group"
PLACEBO_DRAWS = 20
OUTCOME = "outcome.json"
# A study's front page, and the files that go with it.
PAGE, EVIDENCE, FIGURE = "index.html", "evidence.csv", "overview.pdf"
# Unless a study has its own `min_points`, a smaller group takes no part in its overview.
FEWEST_POINTS = 10
