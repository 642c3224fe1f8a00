"""Algorithm families: their descriptions, look-up by name, and applying the user's settings."""
