"""Pictures of patterns and cones, drawn with matplotlib.

Each function takes ``ax=None``, returns what it drew on, and changes no global setting. A block or a supernode
has the same colour in every picture.
"""

from homcone.viz._graph_search import lbfs
from homcone.viz._graphs import graph
from homcone.viz._overview import overview
from homcone.viz._patterns import pattern
from homcone.viz._trees import elimination_tree, supernodal_tree

__all__ = ["elimination_tree", "graph", "lbfs", "overview", "pattern", "supernodal_tree"]
