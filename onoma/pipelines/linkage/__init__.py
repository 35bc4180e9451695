"""What `link` and `dedupe` share."""
