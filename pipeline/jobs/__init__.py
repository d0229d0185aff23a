"""What each command does to a home, from opening it to publishing its pages."""
