"""What a run gives, as typed records, and how they are stored."""
