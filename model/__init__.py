"""The paper's words: graph, family, link behaviour, scenario. Standard library only."""
