"""Getting a schedule on time: choosing an executor, watching it, and checkpoints."""
