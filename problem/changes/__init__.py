"""Changing an instance, and how a new schedule differs from the previous one."""
