"""What a supervisor adds to a job: a signed decision or a correction. And the keys that sign."""
