"""Measurements of speed and quality. Run them from the checkout, with nothing else running."""
