"""The lower bound for instances with batch machines."""
