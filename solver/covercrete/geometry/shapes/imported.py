"""This module describes a member that is given by the user's own mesh."""

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from covercrete.arrays import Flags, Floats, Integers
from covercrete.case.batch import Batch
from covercrete.geometry.meshing.elements import corner_measures
from covercrete.geometry.meshing.grading import Grading
from covercrete.geometry.meshing.mesh import Mesh, check_node_count, number_rows, rows_in
from covercrete.geometry.meshing.moving import MovingMesh
from covercrete.geometry.meshing.refinement import split_cells
from covercrete.geometry.meshing.search import FacetSearch, locate
from covercrete.geometry.shapes.adaptation import Goals, Refiner
from covercrete.geometry.shapes.lines import Lines, lines_between
from covercrete.geometry.shapes.member import OUTSIDE_A_CELL, Member, member_of, source_of
from covercrete.geometry.shapes.shape import TOUCHING, Shape
from covercrete.geometry.shapes.steel_map import SteelMap
from covercrete.geometry.shapes.steel_pieces import cut_to_the_cover
from covercrete.runtime.progress import report_progress
from covercrete.sections.exposure import Band
from covercrete.sections.geometry import MeshFile
from covercrete.summary.caution import Caution, Code
from covercrete.values.units import LENGTH, show

# The nodes that refinement may add at an accuracy of 0.5 %, and the bounds at any other.
_ADDED_NODES = 150_000
_ADDED_NODES_BETWEEN = (100_000, 1_500_000)
_LEAST_COVER = 0.005
_MOVING_STEP = 0.1  # of the cover
_MOST_COVER_LOST = 0.9  # to a deviation; steel under less than the rest is as good as bare
_POINTS_SAMPLED = 20_000  # in the search for the deepest point
_KEPT_MESHES = 4  # those of one control of the error
_last_refined: dict[object, Mesh] = {}  # a study solves on one mesh many times


class ImportedShape(Shape):
    is_curved = True

    def __init__(self, batch: Batch, geometry: MeshFile) -> None:
        super().__init__(batch)
        source, steel = source_of(geometry), self.case.reinforcement
        names = steel.named_groups if steel else ()
        known = {**source.mesh.groups, **source.mesh.faces, **source.loose}
        for name in (name for name in names if name not in known):
            key = "faces" if steel and steel.faces else "groups"
            message = f'there is no group "{name}"; the groups are: {", ".join(known) or "none"}'
            raise self.case.error(f"reinforcement.{key}", message)
        self.member = member_of(geometry.file, source, names)
        self.face_names = tuple(self.member.concrete.faces)
        if self.moved_by and {*self.exposed_faces()} <= {*self.face_names}:
            self.member = self._moved_member()
        self.concrete = mesh = self.member.concrete
        self.dimension = mesh.cell_type.dimension
        self.bounds = np.array([mesh.points.min(axis=0), mesh.points.max(axis=0)])

    def _moved_member(self) -> Member:
        has_details = bool(self.case.cracks or self.case.materials.keys() & self.cell_groups())
        moved = _moved(self.member, self.exposed_faces(), self.moved_by, has_details)
        if moved is None:
            message = (
                f"{show(self.moved_by, LENGTH, 3)} would crush cells of the mesh; reduce it, or"
                " mesh the member with the cover that it has"
            )
            raise self.case.error("reinforcement.cover_deviation", message)
        return moved

    def named(self, faces: tuple[str, ...] | None) -> tuple[str, ...]:
        return self.exposed_faces() if faces is None else faces

    def why_not_a_face(self, name: str) -> str:
        if name in self.member.source.loose:
            return (
                f'the group "{name}" does not follow the sides of the cells; embed it in the '
                "concrete and mesh again"
            )
        return super().why_not_a_face(name)

    def overlaps(self, face: str, others: tuple[str, ...]) -> bool:
        faces = self.concrete.faces
        return bool(rows_in(faces[face], np.vstack([faces[other] for other in others])).any())

    def is_inside(self, face: str) -> bool:
        return bool(np.any(self.concrete.sides_with(self.concrete.faces[face]) > 1))

    def cell_groups(self) -> tuple[str, ...]:
        return tuple(self.member.concrete.groups)

    def distance(self, face: str, points: Floats) -> Floats:
        return _search(self.member, (face,)).distance(points)

    def contains(self, points: Floats) -> Flags:
        return locate(self.concrete, points).outside < OUTSIDE_A_CELL

    def deepest_cover(self) -> float:
        mesh = self.concrete
        # All the nodes of a coarse mesh can lie on its surface.
        points = np.vstack([mesh.points, mesh.centres(mesh.cells)])
        sampled = points[:: 1 + len(points) // _POINTS_SAMPLED]
        return float(self.depth_below(self.exposed_faces(), sampled).max())

    def face_lines(self) -> Lines:
        return _face_lines(self.member, self.exposed_faces())

    def own_steel_lines(self) -> Lines:
        return self.steel_map().lines

    def draw_steel(self) -> SteelMap:
        return _steel_map(self.member, self.exposed_faces())

    def steel_outline(self) -> list[Floats]:
        pieces = self.member.steel.values() if self.dimension == 2 else ()
        return [path for group in pieces for path in group]

    def exposed_facets(self, mesh: Mesh) -> Integers:
        """Return the facets that an exposure reaches, if only in part."""
        found = []
        for exposure in self.case.exposure:
            facets = np.vstack([mesh.faces[face] for face in exposure.faces])
            band = exposure.band or Band()
            levels = mesh.points[facets, self.band_axis(exposure)]
            is_above_start = levels.max(1) > band.start + TOUCHING
            reaches = is_above_start & (levels.min(1) < band.end - TOUCHING)
            found.append(facets[reaches] if reaches.any() else facets)
        return np.vstack(found)

    @cached_property
    def _goals(self) -> Goals:
        """Return the probes, which each count, and the steel, of which only the worst points do.

        Each exposure and material has its own worst point.
        """
        points = np.array(list(self.case.probes.values())).reshape(-1, self.dimension)
        covers = self.depth_below(self.exposed_faces(), points)
        goal_groups = np.arange(len(points))
        if not self.member.steel:
            return Goals(points, covers, goal_groups)
        steel = self.steel_map()
        return Goals(
            np.vstack([points, steel.points]),
            np.r_[covers, self.steel_depths(steel.lines)],
            np.r_[goal_groups, len(points) + self.steel_kinds()],
        )

    def steel_kinds(self) -> Integers:
        lines, mesh = self.steel_map().lines, self.concrete
        marks = [super().steel_kinds()]
        if materials := sorted(self.case.materials.keys() & mesh.groups.keys()):
            cells = locate(mesh, lines.at(self.steel_depths(lines) / 20)).cells
            marks += [np.isin(cells, mesh.groups[name]) for name in materials]
        return np.unique(np.array(marks).T, axis=0, return_inverse=True)[1].ravel()

    def mesh(self, grading: Grading) -> Mesh:
        mesh = self._refined(self._shared_grading(replace(grading, splits=0)))
        for _ in range(grading.splits):
            check_node_count(2**self.dimension * len(mesh.points), self.case.origin.name)
            mesh = split_cells(mesh)
        return mesh

    def cell_size(self, mesh: Mesh, grading: Grading, points: Floats) -> float:
        """Measure the cells, as the given ones or the limit on the nodes may decide their size."""
        cells = mesh.cells[locate(mesh, points).cells]
        volumes = corner_measures(mesh.points, mesh.cell_type, cells).sum(axis=1)
        return float(np.sqrt(np.mean(volumes ** (2 / self.dimension))))

    def _shared_grading(self, grading: Grading) -> Grading:
        """In 3D, return a grading that depends on the covers and hardly on the sample.

        Refining takes far longer than solving, and a surrogate and its check then have the same
        mesh.
        """
        covers = self._goals.covers
        if self.dimension < 3 or not len(covers):
            return grading
        usual = grading.growth * max(float(covers.min()), _LEAST_COVER) / 2
        thirds = min(np.ceil(np.log(grading.first / usual) / np.log(3)), 0)
        reach = 2 * max(float(covers.max()), _LEAST_COVER)
        return replace(grading, first=usual * 3**thirds, reach=reach, offset=0.0)

    def _refined(self, grading: Grading) -> Mesh:
        case, goals = self.case, self._goals
        budget = np.clip(
            _ADDED_NODES * (0.005 / case.timing.accuracy) ** 1.5, *_ADDED_NODES_BETWEEN
        )
        cracked = tuple(crack.face for crack in case.cracks)
        exposed = tuple((e.faces, e.band) for e in case.exposure)
        key = self.member, grading, budget, cracked, repr(exposed), goals.points.tobytes()
        if (found := _last_refined.get(key)) is None:
            report_progress("Refining the mesh", 0.0)
            mesh = replace(self.concrete, cracks=tuple(self.concrete.faces[f] for f in cracked))
            mesh = Refiner(mesh, grading, self.exposed_facets).refined(goals, budget)
            warnings = [*mesh.warnings]
            if cracked and not (self.dimension == 2 and mesh.cell_type.is_simplex):
                warnings.append(
                    Caution(
                        Code.DISCRETISATION_ERROR,
                        "cracks",
                        "This mesh is not graded towards the cracks' tips; use --verify.",
                    )
                )
            if len(_last_refined) >= _KEPT_MESHES:
                del _last_refined[next(iter(_last_refined))]
            _last_refined[key] = found = replace(mesh, warnings=tuple(warnings))
        return found


@lru_cache(maxsize=32)
def _search(member: Member, faces: tuple[str, ...]) -> FacetSearch:
    return FacetSearch(member.concrete, np.vstack([member.concrete.faces[f] for f in faces]))


@lru_cache(maxsize=2)
def _moving(member: Member, exposed: tuple[str, ...], has_details: bool) -> MovingMesh:
    """Return the mesh, ready to change its cover. Holes, materials and cracks stay in place."""
    mesh, cover = member.concrete, max(_least_cover(member, exposed), _LEAST_COVER)
    holes = mesh.boundary()[~rows_in(mesh.boundary(), mesh.faces["all"])]
    is_held = np.zeros(len(mesh.points), dtype=bool)
    if has_details or len(holes):
        depths = _search(member, exposed).distance(mesh.points)
        is_held = depths > cover - TOUCHING
        is_held[holes] = depths[holes] > TOUCHING
    facets = np.vstack([mesh.faces[face] for face in exposed])
    return MovingMesh(mesh, facets, is_held, _MOVING_STEP * cover)


def _least_cover(member: Member, exposed: tuple[str, ...]) -> float:
    return float(_steel_map(member, exposed).lines.lengths.min())


@lru_cache(maxsize=8)
def _moved(
    member: Member, exposed: tuple[str, ...], deviation: float, has_details: bool
) -> Member | None:
    """Return the member with its exposed faces moved outwards, or None if its mesh cannot be."""
    deviation = max(deviation, -_MOST_COVER_LOST * _least_cover(member, exposed))
    if (points := _moving(member, exposed, has_details).points_at(deviation)) is None:
        return None
    return replace(member, concrete=replace(member.concrete, points=points), drawn=member)


@lru_cache(maxsize=8)
def _steel_map(member: Member, exposed: tuple[str, ...]) -> SteelMap:
    labels: list[str] = []
    points, pieces = [], []
    for name, coarse in member.steel.items():
        corners = cut_to_the_cover(coarse, _search(member.drawn or member, exposed).distance)
        flat = corners.reshape(-1, corners.shape[2])
        _, first, numbers = np.unique(flat.round(9), return_index=True, return_inverse=True, axis=0)
        points.append(flat[first])
        pieces.append(len(labels) + numbers.reshape(corners.shape[:2]))
        labels += [name] * len(first)
    steel = np.vstack(points)
    lines = lines_between(labels, _search(member, exposed).nearest(steel), steel)
    return SteelMap(steel, pieces, lines, np.arange(len(steel)), is_judged=True)


@lru_cache(maxsize=2)
def _face_lines(member: Member, exposed: tuple[str, ...]) -> Lines:
    """Start each face's line at the facet with the most concrete behind it, far from corners."""
    mesh, rows = member.concrete, []
    sides, owners = mesh.outer_sides
    depths = np.ptp(mesh.points, axis=0).max() * np.geomspace(2e-3, 1, 60)
    for face in exposed:
        facets = mesh.faces[face]
        facets = facets[np.unique(np.linspace(0, len(facets) - 1, 25).astype(int))]
        numbers = number_rows(np.vstack([facets, sides]))
        cells = [owners[numbers[len(facets) :] == number][0] for number in numbers[: len(facets)]]
        origins = mesh.centres(facets)
        normals = mesh.inward_normals(facets, np.array(cells))
        points = (origins[:, None] + depths[:, None] * normals[:, None]).reshape(-1, len(normals.T))
        fits = _search(member, exposed).distance(points) > 0.9 * np.tile(depths, len(facets))
        fits[fits] = locate(mesh, points[fits]).outside < OUTSIDE_A_CELL
        counts = np.logical_and.accumulate(fits.reshape(len(facets), -1), axis=1).sum(axis=1)
        best = counts.argmax()
        rows.append((face, origins[best], normals[best], depths[max(counts[best] - 1, 0)]))
    return Lines.of(rows)
