"""The words in which a scenario is declared, and the machinery that applies a declaration to a recording."""
