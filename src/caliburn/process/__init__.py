"""From a process string to subprocesses and their Feynman diagrams."""
