"""This module finds what a closed form keeps of a case, and where it is evaluated."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy

from covercrete.analytical import semi_empirical
from covercrete.analytical.chloride import Ingress
from covercrete.analytical.forms import CLOSED_FORMS, SHAPES_OF_ERF
from covercrete.analytical.places import Place, Places
from covercrete.analytical.solutions import similarity
from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.block import Block
from covercrete.geometry.shapes.choice import shape_of
from covercrete.sections.geometry import Circle
from covercrete.summary.caution import Caution, Code

_NOTICEABLE = 0.005  # the share of the surface content that the far side may add unreported


class Scope:
    """A scope is a case as one closed form sees it. It refuses what the form cannot take."""

    def __init__(self, case: Case, model: str) -> None:
        self.model = model
        case = case.but(analysis=case.timing.but(model=model))
        self.case, self.left_out = CLOSED_FORMS[model].simplified(case)
        self.shape = shape_of(Batch(self.case))
        self.has_corners = model == "erf" and isinstance(self.shape, Block)
        self.is_round = model == "erf" and isinstance(case.geometry, Circle)
        self.sources = [
            k for k, e in enumerate(case.exposure) if e.brings_chloride or e.co2 is not None
        ]
        self.has_random_timing = bool(self.case.timing_inputs)
        self._check()

    def _check(self) -> None:
        case = self.case

        def refuse(key: str, message: str) -> None:
            name = CLOSED_FORMS[self.model].name
            raise case.error(key, f'{name} {message}, or choose model = "numerical"')

        if not self.sources:
            refuse("analysis.model", "needs chloride or CO₂ on a face; add one")
        if self.is_round and not self.shape.is_chain:
            refuse("geometry", f"cannot take bands on a circle; {SHAPES_OF_ERF}")
        if self.model == "leonovich" and not (case.chloride and case.carbonation):
            refuse("analysis.model", "needs both [chloride] and [carbonation]; add them")

    def _severity(self, source: int) -> float:
        if not self.case.chloride:
            return 0.0
        ingress = Ingress(Batch(self.case), self.case.exposure[source], self.model)
        return float(ingress.surface(np.array([self.case.timing.duration]), averaged=True).max())

    @cached_property
    def _places(self) -> Places:
        return Places(self.shape, sorted(self.sources, key=self._severity)[::-1], self.has_corners)

    @cached_property
    def steel(self) -> list[Place]:
        return self._places.worst()

    @cached_property
    def mapped_steel(self) -> list[Place]:
        lines = self.shape.mapped_lines()
        return [] if lines is None else self._places.along(lines)

    def place_of(self, point: Floats) -> Place:
        return self._places.at(point)

    def warnings(self) -> tuple[Caution, ...]:
        own = semi_empirical.fit_warnings(Batch(self.case)) if self.model == "leonovich" else ()
        return (*self.left_out, *self._far_side(), *own)

    def _far_side(self) -> Iterator[Caution]:
        """Warn where chloride reaches the far side of the member, which only "erf" allows for."""
        case, shape = self.case, self.shape
        if self.model == "erf" or not case.chloride:
            return
        depths = {
            f"probes.{name}": case.at_the_means(self.place_of(np.array(point)).below[0])
            for name, point in case.probes.items()
        }
        if case.reinforcement and shape.cover is not None:
            extra = max(map(shape.extra_cover, shape.exposed_faces()))
            depths["reinforcement.cover"] = shape.cover + extra
        end = np.array([case.timing.duration])
        ingresses = (Ingress(Batch(case), case.exposure[k], self.model) for k in self.sources)
        tau = np.max([ingress.tau(end) for ingress in ingresses])
        for key, depth in depths.items():
            far = np.array(2 * shape.deepest_cover() - depth)
            if scipy.special.erfc(similarity(far, tau)) > _NOTICEABLE:
                text = (
                    f'The closed form "{self.model}" leaves out the far side of the member, which'
                    f" chloride reaches here, so it gives too little at {key}."
                )
                yield Caution(Code.LEFT_OUT, key, text)
