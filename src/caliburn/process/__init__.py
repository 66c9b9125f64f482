"""From a process string to subprocesses and their Feynman diagrams.

Read `syntax`, `expansion` and `currents` in that order.
"""
