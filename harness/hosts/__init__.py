"""A host as a real process, for both backends that have those: its lines, its log and its mistakes."""
