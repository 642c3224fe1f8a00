"""The rules of a schedule in plain Python and exact arithmetic. No kernel is used here."""
