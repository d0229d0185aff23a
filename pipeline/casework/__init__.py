"""What people do to a case: once, for the command line, the worklist and the desk."""
