"""The geometry of routing, with no radio."""

import math
import random
from itertools import combinations

import networkx as nx
import pytest
import shapely

import teams
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.auction.face_traversal import nobody_can_be_nearer
from multihop.onboard.network.routing.backbone import in_backbone
from multihop.onboard.network.routing.face_routing import Neighbourhood
from multihop.onboard.wire.frame import point_as_sent


def ring(chance):
    count = chance.choice([4, 6, 8, 12])
    return [Point(0, 0).moved(i * math.tau / count, 2.0) for i in range(count)]


FAMILIES = {
    "random": lambda chance: teams.connected_team(chance, 40, 7),
    "grid": teams.grid_team,
    "line": teams.line_team,
    "cocircular": ring,
}


def views(points):
    graph, sent = teams.disk_graph(points), [point_as_sent(point) for point in points]
    return [Neighbourhood(n, sent[n], {other: sent[other] for other in graph[n]}) for n in graph]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_gabriel_graph_is_agreed_connected_and_has_no_crossing(family):
    for seed in range(15):
        points = FAMILIES[family](random.Random(seed))
        speakers = {point: number for number, point in reversed(list(enumerate(points)))}
        around = views(points)
        arcs = {(n, to) for n in speakers.values() for to in around[n].gabriel_neighbours()}
        assert arcs == {(b, a) for a, b in arcs}
        assert len(next(nx.connected_components(nx.Graph(arcs)))) == len(speakers)
        lines = [shapely.LineString([points[a], points[b]]) for a, b in arcs if a < b]
        assert not any(a.crosses(b) or a.contains(b) for a, b in combinations(lines, 2))


def test_a_square_loses_both_diagonals():
    corners = [Point(0, 0), Point(2, 0), Point(2, 2), Point(0, 2)]
    assert [sorted(view.gabriel_neighbours()) for view in views(corners)] == [[1, 3], [0, 2]] * 2


@pytest.mark.parametrize("family", FAMILIES)
def test_greedy_face_greedy_ends_at_the_nearest_robot(family):
    for seed in range(15):
        chance = random.Random(seed)
        points = FAMILIES[family](chance)
        around = views(points)
        for _ in range(20):
            target = teams.place_near(chance, points)
            here, came_from, face, steps = chance.randrange(len(points)), None, None, 0
            while step := around[here].step(point_as_sent(target), face, came_from):
                came_from, (here, face), steps = here, step, steps + 1
                assert steps < 12 * len(points)
            assert teams.is_nearest(points, str(here), target)


def test_the_early_stop_never_leaves_a_hiding_place():
    chance, stops = random.Random(1), 0
    for _ in range(400):
        event, *visited = teams.scatter(chance, 6, 9)
        best = min(visited, key=lambda robot: math.dist(robot, event))
        if nobody_can_be_nearer(event, best, visited, teams.RANGE):
            stops += 1
            for _ in range(200):
                reach = math.dist(best, event) * chance.random() ** 0.2
                spot = event.moved(chance.uniform(0, math.tau), reach)
                assert min(math.dist(spot, robot) for robot in visited) <= teams.RANGE
    assert 100 < stops < 350


@pytest.mark.parametrize("seed", range(10))
def test_the_backbone_is_a_small_connected_dominating_set(seed):
    graph = teams.disk_graph(teams.connected_team(random.Random(seed), 60, 10))
    backbone = [
        n for n in graph if in_backbone(n, {other: set(graph[other]) for other in graph[n]})
    ]
    assert nx.is_dominating_set(graph, backbone)
    assert nx.is_connected(graph.subgraph(backbone))
    assert len(backbone) < 40
