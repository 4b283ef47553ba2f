"""Private namespaces, the Mininet network and its shapers."""
