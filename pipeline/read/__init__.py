"""From a file as a site wrote it to typed rows. Every cell becomes a value or a fault; none is repaired."""
