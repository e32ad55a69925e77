"""Running the workflow's jobs: notebooks, logs, the lock, progress and a quick start."""
