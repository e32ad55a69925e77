"""Running the workflow's jobs: notebooks, logs and the lock."""
