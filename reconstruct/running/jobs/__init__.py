"""Job arrays: rounds of work for jobs that share nothing but a file system."""
