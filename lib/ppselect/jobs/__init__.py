"""Running the workflow's jobs: notebooks, logs, the lock and progress."""
