"""The simulation on the two SMT2020 fabs: its calibration, its speed, and its studies."""
