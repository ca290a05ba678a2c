"""The typed values that pass between services, and the result that users read."""
