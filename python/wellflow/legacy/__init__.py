"""Cards in and printouts out: the four old programs."""
