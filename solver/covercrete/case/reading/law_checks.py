"""This module checks a user's laws, as far as that is possible before anything is solved."""

import contextlib
from collections.abc import Iterator

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import InputError
from covercrete.values.fields import sound_state
from covercrete.values.user_laws import UserLaw

_CARBONATED_STATE = {
    "saturation": 0.6,
    "humidity": 0.65,
    "temperature": 305.0,
    "carbonation_degree": 1.0,
}
_NEGLIGIBLE_CONTENT = 1e-6  # kg/m³


def law_mistakes(case: Case) -> Iterator[InputError]:
    for key, law in case.user_laws.items():
        if key.endswith(".binding") and isinstance(law, UserLaw):
            yield from _binding_mistakes(case, key, law)
        if key.startswith("propagation.") and case.starts_at_initiation:
            message = 'follows the state at the steel, so it needs the ingress; remove "start"'
            yield case.error(key, f"{message}, or give a steady rate")
    for name in (None, *case.materials):
        material = case.material(name)
        prefix = "" if name is None else f"materials.{name}."
        chloride, carbonation = material.chloride, material.carbonation
        is_stated = carbonation and carbonation.given("residual_binding")
        if is_stated and chloride and chloride.binding_follows_carbonation:
            yield case.error(
                f"{prefix}carbonation.residual_binding",
                "would not be used, as your binding law reads carbonation_degree and so says "
                "itself what carbonated concrete binds; remove it",
            )


def _binding_mistakes(case: Case, key: str, law: UserLaw) -> Iterator[InputError]:
    name = f"your law {law.function.label}"
    if "free_chloride" not in law.variables:
        yield case.error(key, f"{name} must depend on the free chloride; add free_chloride to it")
        return
    bound = []
    for state in (sound_state(), sound_state() | _CARBONATED_STATE):
        with contextlib.suppress(Exception):  # the solve reports it
            bound.append(law.at(Batch(case), state))
    if faults := [value for value in bound if abs(value) > _NEGLIGIBLE_CONTENT]:
        message = f"{name} binds {faults[0]:g} kg/m³ without any free chloride"
        yield case.error(key, f"{message}; make it zero at free_chloride = 0")
