"""What a user describes and gets back: instances, schedules and the objective."""
