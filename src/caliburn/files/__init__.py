"""Event files and tuning files: writing them safely, reading, checking and merging them.

Start at `formats` for writing, and at `reading`.
"""
