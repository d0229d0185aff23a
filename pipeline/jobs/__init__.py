"""What each command does, put together from the stages."""
