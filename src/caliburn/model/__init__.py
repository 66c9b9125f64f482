"""What a model is: particles, their masses and widths, and vertices.

Start at `model`. `standard` makes the built-in Standard Model.
"""
