"""This section says how the result was computed."""

from collections.abc import Iterator
from typing import Any

from covercrete_post.blocks import Section
from covercrete_readout.folder import Folder
from covercrete_readout.text_table import TextTable
from covercrete_readout.words import number, numerical_error

_ENGINES = {
    "dolfinx": "DOLFINx and PETSc",
    "scipy": "SciPy (embedded)",
    "tridiagonal": "the compiled 1D kernel",
}


def method(folder: Folder) -> Iterator[Section]:
    summary, rows = folder.summary, []
    solver = summary.get("solver", {})
    surrogate = summary.get("surrogate", {})
    if "nodes" in solver:
        size = f"{solver['dimension']}D, {solver['nodes']:,} nodes, {solver['steps']:,} steps"
        ranks = f" on {solver['ranks']} ranks" if solver["ranks"] > 1 else ""
        rows.append(["Solver", f"{_ENGINES[solver['engine']]}{ranks}: {size}"])
        errors = [
            f"{name} {number(error, 1) if error > 1e-12 else 'under 1e-12'}"
            for name, error in solver["mass_balance_error"].items()
        ]
        if errors:
            rows.append(["Mass balance (relative error)", ", ".join(errors)])
        if "cycles" in solver:
            rows.append(["Cycles", _cycles_text(solver["cycles"])])
        if "error_estimate" in solver:
            rows.append(["Estimated numerical error", _estimate_text(solver["error_estimate"])])
    elif solver:
        rows.append(["Model", f"the closed form {summary['model']}"])
    if checked := summary.get("verification"):
        rows += [
            [f"Estimated error of {key}", f"{error:.3%}"]
            for key, error in checked["errors"].items()
        ]
    if surrogate.get("kind") == "exact reduction":
        rows.append(
            ["Samples", f"read exactly from {surrogate['pde_solves']} solve(s) in τ = ∫D dt"]
        )
    elif surrogate.get("kind") == "polynomial chaos":
        rows.append(["Surrogate", _expansion_text(surrogate)])
    if solves := surrogate.get("check_solves"):
        error = number(surrogate["beta_error"], 2)
        rows.append(["Check against the PDE", f"{solves} more solve(s); error of β: {error}"])
    if sampling := summary.get("sampling"):
        unsolved = f", {sampling['unsolved']} of them unsolved" if sampling["unsolved"] else ""
        rows.append(
            ["Sampling", f"{sampling['samples']:,} samples{unsolved}, seed {summary['seed']}"]
        )
        if moved := ", ".join(f"{k}: {n:,}" for k, n in sampling["out_of_range"].items()):
            rows.append(["Samples set to a physical limit", moved])
    if rows:
        yield Section("Method", [TextTable(["Item", "Value"], rows, is_text=True)])


def _estimate_text(found: dict[str, Any]) -> str:
    shares = ", ".join(f"{source} {error:.1%}" for source, error in found["by_source"].items())
    return f"{numerical_error(found)}; the aim is {found['aim']:.1%}; by source: {shares}"


def _cycles_text(found: dict[str, Any]) -> str:
    if found["method"] == "resolved":
        return "every one was followed in full"
    return (
        f"followed in full in {found['samples']} samples, {found['followed_share']:.1%} of the"
        f" time, and averaged in between, which adds an error of about"
        f" {found['estimated_error']:.1%}"
    )


def _expansion_text(found: dict[str, Any]) -> str:
    """Describe a polynomial chaos expansion.

    One that was read from a file has no runs of its own.
    """
    origin = f"from {found['pde_solves']} PDE solves" if found["pde_solves"] else "read from a file"
    text = f"a polynomial chaos expansion of {found['terms']} terms, {origin}"
    if not found["held_out_runs"]:
        return text
    return (
        f"{text}. Its error on {found['held_out_runs']} held-out runs is"
        f" {found['held_out_error']:.1%}, and that of β about {found['beta_error']:.3f}"
    )
