"""What can be known before any search, of a job that starts from all zeros and reads only some things."""
