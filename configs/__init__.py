"""Settings, their TOML presets, and the errors that all input shares."""
