"""This module caches DOLFINx's compiled forms, so that an aborted compilation leaves no trace.

In FFCx's own cache it leaves a file that every later run takes for a compilation in progress.
"""

import contextlib
import hashlib
import os
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from covercrete.errors import SolveError
from covercrete.runtime import parallel
from covercrete.runtime.cache_folder import cache_folder
from covercrete.runtime.progress import announce


def compiled_form(form: Any) -> Any:
    import ffcx

    # All that FFCx's own name for the module depends on.
    build = sys.version, sysconfig.get_config_vars("SOABI", "CFLAGS")
    parts = form.signature(), ffcx.__version__, sorted(ffcx.get_options().items()), build
    kept = cache_folder("forms") / hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
    if _is_complete(kept):
        return _compile_or_load(form, kept)
    with (
        announce("Compiling DOLFINx's forms (first run only)"),
        tempfile.TemporaryDirectory(dir=kept.parent, ignore_cleanup_errors=True) as scratch,
    ):
        new = Path(scratch) / "new"
        compiled = _compile_or_load(form, new)
        with contextlib.suppress(OSError):  # another process may have been first
            if kept.exists() and not _is_complete(kept):
                kept.rename(Path(scratch) / "damaged")
            new.rename(kept)
    return compiled


def has_a_c_compiler() -> bool:
    """Return whether there are a C compiler and Python's headers, which DOLFINx's forms need."""
    command = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]
    return bool(shutil.which(command)) and Path(sysconfig.get_path("include"), "Python.h").exists()


def _is_complete(folder: Path) -> bool:
    """Return whether no file is missing, as cleaners of temporary folders take them one by one."""
    endings = ".c", ".c.cached", sysconfig.get_config_var("EXT_SUFFIX")
    return all(any(folder.glob(f"*{ending}")) for ending in endings)


def _compile_or_load(form: Any, folder: Path) -> Any:
    import dolfinx

    # The generated code has tables that it does not use, of which a compiler would warn.
    options = {"cache_dir": folder, "cffi_extra_compile_args": ["-O2", "-w"]}
    try:
        # Each rank compiles for itself, as they may not share a disk.
        return dolfinx.fem.form(form, jit_options=options, jit_comm=parallel.mpi().COMM_SELF)
    except Exception as error:  # the compiler's failures come in many types
        raise SolveError(
            f"DOLFINx could not compile its forms ({error}); install a C compiler and Python's "
            'headers, or set engine = "scipy" under [analysis]'
        ) from error
