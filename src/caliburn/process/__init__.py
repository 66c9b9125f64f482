"""From a process string to subprocesses and their Feynman diagrams.

Read `syntax`, `subprocess` and `currents` in that order.
"""
