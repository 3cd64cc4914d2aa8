"""One plan in detail, and why there may be none."""
