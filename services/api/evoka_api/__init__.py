"""The HTTP service: uploads in, results out. It knows nothing of signal processing."""
