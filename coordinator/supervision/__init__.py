"""Delivering a schedule on time: choosing an executor, monitoring it, and saving checkpoints."""
