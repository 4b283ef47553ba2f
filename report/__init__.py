"""Terminal view, HTML page and exports."""
