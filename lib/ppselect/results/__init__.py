"""A fitted model: predicting from it, scoring it and saving it."""
