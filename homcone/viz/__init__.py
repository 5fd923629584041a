"""Pictures of patterns and cones, drawn with matplotlib.

Each function takes ``ax=None``, returns what it drew on, and changes no global setting. A block or a supernode
has the same colour in every picture.
"""
