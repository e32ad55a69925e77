"""What the stated error rate assumes: a file for each assumption, with its check."""
