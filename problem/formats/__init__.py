"""Files: reading instances and schedules, and writing safely."""
