"""Pictures of patterns and cones, drawn with matplotlib.

Each function takes ``ax=None``, returns what it drew on, and changes no global setting. A block or a supernode
has the same colour in every picture.
"""

from homcone.viz._diagrams import order_diagram, siegel_construction
from homcone.viz._graph_search import lbfs
from homcone.viz._graphs import graph
from homcone.viz._matrix import matrix
from homcone.viz._overview import overview
from homcone.viz._patterns import pattern
from homcone.viz._sections import section, section3d
from homcone.viz._solver import central_path, convergence
from homcone.viz._trees import elimination_tree, supernodal_tree

__all__ = [
    "central_path",
    "convergence",
    "elimination_tree",
    "graph",
    "lbfs",
    "matrix",
    "order_diagram",
    "overview",
    "pattern",
    "section",
    "section3d",
    "siegel_construction",
    "supernodal_tree",
]
