"""The Tomey EP-1000 database: its tables, and learning and applying the layout of its CheckData blobs."""
