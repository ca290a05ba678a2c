"""The loop that gives any stage delivery, storage, retries and metrics."""
