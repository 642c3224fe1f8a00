"""What the default algorithm's islands share, whatever the kind of problem."""
