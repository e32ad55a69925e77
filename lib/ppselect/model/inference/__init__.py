"""From the rows of a design to an estimate, its evidence and its warnings."""
