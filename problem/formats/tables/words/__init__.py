"""The words that the reader knows: in headings and titles, and for states and priorities."""
