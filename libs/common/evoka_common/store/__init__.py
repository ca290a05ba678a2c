"""State in PostgreSQL or SQLite. Every row belongs to a site."""
