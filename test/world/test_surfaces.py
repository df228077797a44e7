import cmath
import random

import numpy as np
import pytest
import shapely

import teams
from multihop.basics.geometry import Point, Pose
from multihop.world.nav2_map import OccupancyGrid
from multihop.world.region import clearance_of
from multihop.world.world import World


def speckled(seed):
    solid = np.random.default_rng(seed).random((40, 40)) < 0.15
    world = World.from_grid(OccupancyGrid(100 * solid.astype(np.int8), 0.25, Pose(0, 0)))
    places = teams.scatter(random.Random(seed), 60, 10)
    return world, [place for place in places if world.clearance(place) > 0]


@pytest.fixture(params=[0, 10**6], ids=["many faces", "few faces"])
def either_index(request, monkeypatch):
    monkeypatch.setattr("multihop.world.surfaces._FEW", request.param)


@pytest.mark.usefixtures("either_index")
@pytest.mark.parametrize("seed", range(4))
def test_walls_are_counted_and_measured_as_geos_cuts_them(seed):
    world, (start, *ends) = speckled(seed)
    counts, metres = world.surfaces.crossings(complex(*start), [complex(*end) for end in ends])
    cuts = [shapely.LineString([start, end]) & world.walls for end in ends]
    assert counts == [len(shapely.get_parts(cut)) * (not cut.is_empty) for cut in cuts]
    assert metres == pytest.approx([cut.length for cut in cuts], abs=1e-6)
    assert max(counts) > 3


@pytest.mark.usefixtures("either_index")
@pytest.mark.parametrize(
    ("a", "b", "walls"),
    [
        (0.5 + 0.5j, 2.5 + 2.5j, 1),
        (0.5 + 1.5j, 1.5 + 2.5j, 0),
        (0.5 + 1j, 2.5 + 1j, 0),
        (1j, 1j, 0),
    ],
)
def test_a_line_through_a_corner_counts_only_if_it_goes_into_the_wall(a, b, walls):
    cells = np.array([[0, 0, 0], [0, 100, 0], [0, 0, 0]], np.int8)
    surfaces = World.from_grid(OccupancyGrid(cells, 1.0, Pose(0, 0))).surfaces
    assert surfaces.crossings(a, [b])[0] == surfaces.crossings(b, [a])[0] == [walls]


@pytest.mark.parametrize("seed", range(4))
def test_a_lines_clearance_is_what_geos_measures(seed):
    world, places = speckled(seed)
    for a in places:
        b = Point(a.x + 0.2, a.y - 0.1)
        exact = shapely.LineString([a, b]).distance(world.ground.boundary)
        assert clearance_of(world, a, b, 0.2) == pytest.approx(min(exact, 0.2), abs=1e-9)


@pytest.mark.parametrize("size", [None, (10, 10)])
def test_the_distance_field_shows_most_clear_ways_and_no_others(size):
    chance = random.Random(1)
    walls = [[chance.uniform(-2, 12) for _ in range(4)] for _ in range(5)]
    world = World.from_walls(size, walls)
    outline, roomy = world.ground.boundary, []
    for _ in range(4000):
        way, distance = [complex(*teams.scatter(chance, 1, 10)[0])], chance.uniform(0, 0.4)
        way += [way[0] + cmath.rect(chance.uniform(0, 0.7), chance.uniform(0, 7)) for _ in "ab"]
        exact = shapely.LineString([(place.real, place.imag) for place in way]).distance(outline)
        is_shown = world.surfaces.field.shows_clear(distance, way)
        assert exact > distance or not is_shown
        assert world.surfaces.come_within(distance, way) == (exact <= distance)
        roomy += [is_shown] * (exact > distance + 0.15)
    assert len(roomy) > 1000
    assert all(roomy)
