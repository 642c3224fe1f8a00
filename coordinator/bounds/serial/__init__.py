"""The lower bound for machines that run one job at a time: column generation."""
