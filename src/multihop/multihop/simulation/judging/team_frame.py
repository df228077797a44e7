"""Where the frame of a map that the team has made lies in the true world, by one rigid fit."""

import cmath

import numpy as np
import shapely

from multihop.basics.geometry import Point, Pose
from multihop.world.nav2_map import OCCUPIED, OccupancyGrid
from multihop.world.overlay import centres_of
from multihop.world.surfaces import Places
from multihop.world.world import World

_SQUARE = 0.5  # metres; of all that robots have said from one, the latest counts
_REFIT_EVERY = 2.0
_KEPT = 0.8  # the share of the pairs that a fit rests on, leaving out the worst
_MOST_WALL_CELLS, _ROUNDS = 5000, 30


class TeamFrame:
    """It follows the robots' beacons until there is a finished map, and then that map's walls."""

    def __init__(self) -> None:
        self.origin = Pose(0.0, 0.0)
        self._pairs: dict[tuple[float, float], tuple[complex, complex]] = {}
        self._fitted_at, self._is_final = -_REFIT_EVERY, False

    def on_the_map(self, true: Point) -> Point:
        return self.origin.locate(Pose(*true)).point

    def in_the_world(self, places: Places) -> Places:
        return places * cmath.rect(1, self.origin.yaw) + complex(*self.origin.point)

    def note(self, believed: Point, true: Point, now: float) -> None:
        if self._is_final:
            return
        self._pairs[true.x // _SQUARE, true.y // _SQUARE] = complex(*believed), complex(*true)
        if now >= self._fitted_at + _REFIT_EVERY:
            self._fitted_at, (ours, theirs) = now, np.array(list(self._pairs.values())).T
            for _ in range(3):
                self._fit(ours, theirs)

    def fit_to(self, grid: OccupancyGrid, world: World) -> None:
        """By iterated closest points, from where the beacons have put it."""
        from scipy.spatial import KDTree

        ours = centres_of(grid, *np.nonzero(grid.cells == OCCUPIED))
        if not len(ours) or world.is_blank:
            return
        outline = (world.ground if world.floor else world.walls).boundary
        walls = shapely.get_coordinates(shapely.segmentize(outline, grid.resolution / 2))
        tree, ours = KDTree(walls), ours[:: len(ours) // _MOST_WALL_CELLS + 1]
        for _ in range(_ROUNDS):
            placed = self.in_the_world(ours)
            self._fit(ours, walls[tree.query(np.c_[placed.real, placed.imag])[1]] @ [1, 1j])
        self._is_final = True

    def _fit(self, ours: Places, true: Places) -> None:
        errors = abs(self.in_the_world(ours) - true)
        is_kept = errors <= np.quantile(errors, _KEPT, method="higher")
        ours, true = ours[is_kept], true[is_kept]
        yaw = cmath.phase(np.vdot(ours - ours.mean(), true - true.mean()))
        shift = complex(true.mean() - ours.mean() * cmath.rect(1, yaw))
        self.origin = Pose(shift.real, shift.imag, yaw)
