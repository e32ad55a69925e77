"""From what the user gives to the rows that are fitted, with a file for each kind of study."""
