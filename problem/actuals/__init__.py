"""What has really run, as a history export says, and how that compares with a plan."""
