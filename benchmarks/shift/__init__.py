"""A shift of twelve hours with a re-plan every half hour, on a floor that misses its forecasts."""
