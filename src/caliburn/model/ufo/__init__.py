"""Models in the UFO format (arXiv:1108.2040, arXiv:2304.09883). Their files are read as data, and never run.

`files` finds them, `statements` parses them, `definition` keeps what they say, and `model` gives that its values.
"""
