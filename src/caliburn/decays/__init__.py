"""A particle's decay table: which channels it has, none counted twice, and their widths.

Start at `table`. `candidates` finds the channels, and `partial_width` integrates one.
"""
