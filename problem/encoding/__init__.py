"""An instance as the kernels read it: whole numbers in flat arrays."""
