"""From typed rows to whole, valid records. A record with any fault is set aside entire."""
