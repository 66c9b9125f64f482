"""From a card to what is integrated: groups of subprocesses, and the guards against wrong numbers.

Start at `groups`; `differential` is what the sampler calls.
"""
