"""The quick ways of planning on a scanned map, against the exact ones."""

import math
import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import shapely
from scipy import ndimage

from multihop.basics.geometry import Point, Pose, path_length
from multihop.basics.slices import at_once
from multihop.world import roadmap
from multihop.world.body import MODELS
from multihop.world.buffering import shrunk
from multihop.world.free_space import FreeSpace
from multihop.world.grids import Wavefront, distances_from, flood, way_back
from multihop.world.nav2_map import OccupancyGrid
from multihop.world.path_planner import Planner
from multihop.world.scanned_floor import contour_at
from multihop.world.world import World


def scanned(seed, side=110):
    """Ragged blobs, and a long bare corridor between two halves."""
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).random((side, 2 * side)), 2.2)
    solid = noise > np.quantile(noise, 0.86)
    middle = np.s_[side - 35 : side + 35]
    solid[:, middle] = True
    solid[side // 2 - 6 : side // 2 + 6, side - 60 : side + 60] = False
    return OccupancyGrid(100 * solid.astype(np.int8), 0.1, Pose(3, -2, seed))


def largest_room(area):
    return FreeSpace(max(area.geoms, key=lambda part: part.area)).room_at(Point(0, 0))


def places_in(room, count, seed):
    chance, (left, bottom, right, top) = random.Random(seed), room.polygon.bounds
    spots = (Point(chance.uniform(left, right), chance.uniform(bottom, top)) for _ in range(count))
    return [room.nearest(spot) for spot in spots]


@pytest.mark.parametrize("radius", [0.155, 0.22, 0.31])
@pytest.mark.parametrize("seed", range(3))
def test_a_traced_floor_is_as_clear_of_walls_as_a_buffered_one_and_as_open(seed, radius):
    world = World.from_grid(grid := scanned(seed))
    traced = contour_at(grid, radius)
    assert traced.is_valid
    assert traced.distance(world.ground.boundary) > radius - 0.025
    joined = shapely.get_parts(traced)
    shapely.prepare(joined)
    for room in shrunk(world.ground, radius + 0.015).geoms:
        inner = room.buffer(-0.02)
        assert inner.is_empty or shapely.covers(joined, inner).any()


@pytest.mark.parametrize(("across", "up"), [(4, 2), (2, 4), (3, 3), (4, 1), (5, 0), (4, 0), (4, 3)])
def test_a_squeeze_between_two_corners_is_open_just_if_the_robot_fits(across, up):
    solid = np.zeros((30, 30), bool)
    solid[:12, :12] = solid[12 + up :, 12 + across :] = True
    traced = contour_at(OccupancyGrid(100 * solid.astype(np.int8), 0.1, Pose(0, 0)), 0.22)
    assert len(traced.geoms) == (1 if math.hypot(across, up) / 10 > 0.44 else 2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_sparse_roadmap_gives_paths_within_three_percent_of_the_shortest(seed, monkeypatch):
    area = contour_at(scanned(seed, side=200), 0.22)
    lengths = []
    for few in (math.inf, 0):
        monkeypatch.setattr(roadmap, "_FEW", few)
        room = largest_room(area)
        paths = [room.shortest_path(a, b) for a, b in pairwise(places_in(room, 40, seed))]
        assert room.polygon.buffer(1e-3).covers(shapely.MultiLineString(paths))
        lengths.append(np.array([path_length(path) for path in paths]))
    assert lengths[0].max() > 15
    assert (lengths[1] <= 1.03 * lengths[0]).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_detour_keeps_clear_and_is_as_short_as_on_a_map_that_shows_the_obstacle(seed):
    world, body = World.from_grid(scanned(seed)), MODELS["turtlebot4"]
    planner, room = Planner(world, body), largest_room(world.free_space(0.22).area)
    detours = 0
    for start, goal in pairwise(places_in(room, 12, seed)):
        spot = shapely.LineString(planner.plan(start, goal)).interpolate(1.0)
        points = shapely.get_coordinates(spot.buffer(0.17, quad_segs=4))
        left = FreeSpace(room.polygon - spot.buffer(0.39)).room_at(start)
        if math.dist(start, goal) < 2 or not (left.holds(start) and left.holds(goal)):
            continue
        path = at_once(planner.detour(start, goal, points))
        assert shapely.LineString(path).distance(spot) > 0.37
        assert world.ground.covers(shapely.LineString(path).buffer(0.19))
        assert path_length(path) < 1.15 * path_length(left.shortest_path(start, goal)) + 0.5
        detours += 1
    assert detours > 3


def test_there_is_no_detour_through_a_door_that_is_blocked():
    planner = Planner(World.from_walls((6, 4), [(3, 0, 3, 1.6), (3, 2.4, 3, 4)]), MODELS["waffle"])
    assert at_once(planner.detour(Point(1, 1), Point(5, 1), np.array([[3.0, 2.0]]))) is None
    assert at_once(planner.detour(Point(1, 1), Point(5, 1), np.array([[2.0, 3.0]])))


@pytest.mark.parametrize("most", [3, 12, 200])
def test_distances_on_a_grid_are_scipys(most):
    solid = np.random.default_rng(most).random((40, 55)) < 0.004
    exact = np.minimum(ndimage.distance_transform_edt(~solid), most)
    assert distances_from(solid, most) == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_a_flood_finds_the_ways_that_networkx_does(seed):
    costs = np.random.default_rng(seed).choice([1, 1, 2, 12, np.inf], (14, 17))
    costs = np.pad(costs, 1, constant_values=np.inf)
    graph, cells = nx.Graph(), np.flatnonzero(np.isfinite(costs)).tolist()
    for a in cells:
        for stride, length in (1, 1), (18, 2**0.5), (19, 1), (20, 2**0.5):
            if a + stride in cells:
                graph.add_edge(a, a + stride, weight=length * costs.flat[[a, a + stride]].mean())
    sources = [cells[3], cells[-9]]
    for source, totals in zip(sources, at_once(flood(costs, sources)), strict=True):
        wavefront = Wavefront(costs, source)
        reached = np.concatenate(list(wavefront.bands()))
        assert np.allclose(wavefront.totals, totals)
        assert sorted(reached) == list(np.flatnonzero(np.isfinite(totals)))
        expected = nx.single_source_dijkstra_path_length(graph, source)
        assert {c: totals[c] for c in np.flatnonzero(totals < np.inf)} == pytest.approx(expected)
        farthest = max(expected, key=expected.get)
        way = way_back(costs, totals, farthest)
        assert nx.path_weight(graph, way, "weight") == pytest.approx(expected[farthest])


def test_warming_up_anywhere_leaves_no_large_room_for_the_first_plan_to_map(monkeypatch):
    """With a pose from tf, a stack does not know where it is when it starts."""
    world = World.from_grid(scanned(0))
    planner = Planner(world, MODELS["turtlebot4"])
    planner.warm_up(Point(-500, -500))
    monkeypatch.delattr(roadmap.Roadmap, "of")
    places = places_in(largest_room(world.free_space(0.31).area), 8, seed=0)
    assert max(len(planner.plan(a, b)) for a, b in pairwise(places)) > 2
