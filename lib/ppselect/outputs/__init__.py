"""The rule that every writer keeps: ppselect replaces or deletes only what it wrote."""
