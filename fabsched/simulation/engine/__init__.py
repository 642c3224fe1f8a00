"""The kernels of the discrete-event simulation. They know numbers, and no names."""
