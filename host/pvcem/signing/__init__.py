"""Digital signatures on the report, and the dossier that carries it."""
