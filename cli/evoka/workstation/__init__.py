"""The workstation's side of an upload: it finds finished recordings and sends each once."""
