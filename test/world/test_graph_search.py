import math

import networkx as nx
import numpy as np
import pytest

from multihop.world.graph_search import ROOT, LargeGraph, SmallGraph


@pytest.mark.parametrize("kind", [SmallGraph, LargeGraph])
@pytest.mark.parametrize("seed", range(3))
def test_every_way_to_the_root_is_as_short_as_networkx_finds(kind, seed):
    graph, chance = nx.gnm_random_graph(300, 400, seed), np.random.default_rng(seed)
    a, b = np.array(graph.edges).T
    lengths = chance.choice([0.0, 0.1, 1.0, 7.5], len(a))
    lasts, to_root = np.array([3, 50, 51]), np.array([0.0, 2.0, 40.0])
    tree = kind(300, a, b, lengths).search(lasts, to_root)
    graph.add_weighted_edges_from(zip(a, b, lengths, strict=True))
    graph.add_weighted_edges_from(zip([ROOT] * 3, lasts, to_root, strict=True))
    exact = nx.single_source_dijkstra_path_length(graph, ROOT)
    assert tree.lengths.tolist() == pytest.approx(
        [exact.get(node, math.inf) for node in range(300)], abs=1e-6
    )
    for node in exact.keys() - {ROOT}:
        way = [node]
        while way[-1] != ROOT and len(way) <= 300:
            way.append(tree.onward[way[-1]])
        assert way[-1] == ROOT
        assert nx.path_weight(graph, way, "weight") == pytest.approx(exact[node], abs=1e-6)


@pytest.mark.parametrize("kind", [SmallGraph, LargeGraph])
def test_with_no_link_to_the_root_there_is_no_way(kind):
    graph = kind(2, np.array([0]), np.array([1]), np.ones(1))
    assert np.isinf(graph.search(np.empty(0, int), np.empty(0)).lengths).all()
