"""From the rows of a study to an estimate, its tests and its warnings."""
