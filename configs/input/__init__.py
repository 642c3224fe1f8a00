"""What all of a user's input shares: decoding a file, and reporting what is wrong in it."""
