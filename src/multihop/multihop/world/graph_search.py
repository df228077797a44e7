"""Dijkstra's algorithm, on a graph that is given as arrays of its links."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.intp]
Lengths = NDArray[np.float64]


class Tree(NamedTuple):
    """The shortest way from every node to the root."""

    lengths: Lengths
    onward: Numbers


def search_small(a: Numbers, b: Numbers, lengths: Lengths, root: int) -> Tree:
    """The root is the last node. This does without SciPy's 30 MB, and the time it takes to load."""
    links: list[list[tuple[int, float]]] = [[] for _ in range(root + 1)]
    for one, other, length in zip(a.tolist(), b.tolist(), lengths.tolist(), strict=True):
        links[one].append((other, length))
        links[other].append((one, length))
    best, onward, frontier = [math.inf] * root + [0.0], [root] * (root + 1), [(0.0, root)]
    while frontier:
        so_far, node = heapq.heappop(frontier)
        if so_far == best[node]:
            for other, length in links[node]:
                if so_far + length < best[other]:
                    best[other], onward[other] = so_far + length, node
                    heapq.heappush(frontier, (so_far + length, other))
    return Tree(np.array(best), np.array(onward))


def search_large(a: Numbers, b: Numbers, lengths: Lengths, root: int) -> Tree:
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    # To SciPy, a link of no length is no link.
    graph = csr_matrix((lengths + 1e-12, (a, b)), shape=(root + 1, root + 1))
    return Tree(*dijkstra(graph, directed=False, indices=root, return_predecessors=True))
