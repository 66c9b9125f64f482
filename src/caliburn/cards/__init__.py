"""From text to one checked, complete `Card`. Nothing after this package knows where a card came from.

Start at `card`; `schema` lists the keys.
"""
