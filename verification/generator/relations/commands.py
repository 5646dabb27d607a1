"""These relations compare the commands with each other, and a result with its folder."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomli_w

import covercrete
from verification.generator.comparing import Runner
from verification.generator.draft import CHAINS, SECTIONS, Dice, Trait, magnitude, quantity, scaled
from verification.generator.relations import CHLORIDE, NotApplicableError, Relation


def _with_own_files(case: Runner, dice: Dice, folder: Path) -> dict[str, Any]:
    """Write two files, and return changes that read them. Only a sweep reads the second."""
    covers = [magnitude(case.get("reinforcement.cover")) * (0.8 + k / 25) for k in range(10)]
    for name, extra in (("as-built.csv", 0), ("other/as-built.csv", 2)):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("\n".join(["cover (mm)", *(f"{x + extra}" for x in covers)]))
    own, other = (
        {"dist": "readings", "file": name} for name in ("as-built.csv", "other/as-built.csv")
    )
    sweeps: list[dict[str, Any]] = [
        {"alternatives": {"other": {"reinforcement.cover": other}}},
        {"values": {"reinforcement.cover.file": [other["file"]]}},
    ]
    return {"reinforcement.cover": own, "sweep": dice.one_of(*sweeps)}


@Relation(2, (*CHAINS * 3, *SECTIONS), keeps=(Trait.FEW_STEPS,))
def saved_case_runs_elsewhere_with_the_same_numbers(case: Runner, dice: Dice) -> Iterator[str]:
    """This is the only relation that writes a report."""
    with tempfile.TemporaryDirectory() as scratch:
        home, elsewhere = Path(scratch) / "home", Path(scratch) / "elsewhere"
        home.mkdir()
        document = case.variant(_with_own_files(case, dice, home) if dice.chance(0.7) else {})
        (home / "case.toml").write_text(tomli_w.dumps(document), "utf-8")
        covercrete.run(home / "case.toml", home / "out", threads=1)
        (home / "out").rename(elsewhere)
        shutil.rmtree(home)
        opened = covercrete.load_result(elsewhere).summary
        again = covercrete.run(elsewhere / "case.toml", threads=1).summary
    for summary in (opened, again):
        summary["fingerprint"] = summary["report"]["fingerprint"]
    for key in ("steel", "initiation_yr", "probes", "carbonation_depth_mm", "fingerprint"):
        if case.fails(opened.get(key) != again.get(key)):
            yield f"{key} is {opened.get(key)} as it was saved, and {again.get(key)} when run again"
    rows = (
        own.get("sweep", {"rows": [{}]})["rows"][0].get("initiation_yr") for own in (opened, again)
    )
    if case.fails(len({*rows}) > 1):
        yield "the sweep of the saved case gives another initiation"


@Relation(1, processes=(*CHLORIDE * 3, ("carbonation",), ("chloride", "carbonation")))
def designed_cover_lasts(case: Runner, dice: Dice) -> Iterator[str]:
    plain = dict.fromkeys(("materials", "layers", "repairs"))  # partial factors refuse these
    factors = {"partial_factors": {"cover_margin": "0 mm"}}
    try:
        found = case.run(plain, factors, command="design").summary["required_cover_mm"]
    except covercrete.CovercreteError as error:
        if "no cover" in str(error):
            raise NotApplicableError from None
        raise
    if not found:
        raise NotApplicableError
    cover = scaled(quantity(found, "mm"), 1 + case.tolerance)
    started = case.run(plain, {"reinforcement.cover": cover}).summary["initiation_yr"]
    if case.fails(started is not None):
        yield f"design gives {found:.4g} mm, but under {cover} corrosion starts at {started:.4g} yr"
