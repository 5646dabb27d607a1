"""This module turns a Python function, and all that it calls, into machine code.

Numba would optimise and assemble each function together with its callees, so the innermost ones
many times over. Here it only types and lowers each to LLVM's language. The whole is then optimised
and assembled once, which takes about a fifth of the time.
"""

import dis
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba.core import compiler, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.cpu_options import FastMathOptions
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from covercrete.simd.access import TablesType
from covercrete.simd.sources import Function, reachable
from covercrete.simd.tables import Tables

_SCALARS = {int: types.int64, float: types.float64, np.ndarray: types.CPointer(types.float64)}


class _Unoptimised(JITCodeLibrary):
    """This library keeps a function's LLVM code as it was lowered."""

    def _optimize_functions(self, module: Any) -> None:
        """Do nothing, as the code is optimised once the whole is linked."""

    def finalize(self) -> None:
        self._finalized = True


class _ShortPipeline(compiler.CompilerBase):
    """This pipeline omits Numba's passes for closures, arrays, context managers and the like."""

    def define_pipelines(self) -> list[Any]:
        manager = PassManager("kernel")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            typed_passes.IRLegalization,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            manager.add_pass(step)
        manager.finalize()
        return [manager]


@cache
def _lowered(function: Function, arguments: tuple[Any, ...]) -> Any:
    """Type a function for these arguments, and lower it to LLVM's language."""
    flags: Any = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    # The "numpy" model does not test each divisor. Kernels allocate nothing to count references to.
    flags.error_model = "numpy"
    flags.fastmath = FastMathOptions({"contract"})
    flags.nrt = False
    has_loop = any("JUMP_BACKWARD" in step.opname for step in dis.get_instructions(function))
    flags.forceinline = not has_loop and not hasattr(function, "is_not_inlined")
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Unoptimised(target.codegen(), function.__name__)
    return compiler.compile_extra(
        typing, target, function, arguments, None, flags, {}, library, _ShortPipeline
    )


@cache
def _make_callable(function: Function) -> None:
    """Register a plain Python function with Numba, so that compiled code can call it."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return _lowered(function, tuple(map(types.unliteral, arguments))).signature

    @lower_builtin(function, types.VarArg(types.Any))
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        callee = _lowered(function, signature.args)
        context.active_code_library.add_linking_library(callee.library)
        return context.call_internal_no_propagate(builder, callee.fndesc, signature, values)[1]

    infer_global(function, types.Function(Typing))


def _c_wrapper(lowered: Any, result: type, name: str) -> ir.Module:
    """Return a module that wraps a lowered function in C's calling convention."""
    context = cpu_target.target_context
    signature = lowered.signature
    module = context.create_module(name)
    in_c = [context.get_value_type(kind) for kind in (_SCALARS[result], *signature.args)]
    entry = ir.Function(module, ir.FunctionType(in_c[0], in_c[1:]), name)
    builder = ir.IRBuilder(entry.append_basic_block())
    value = context.call_internal_no_propagate(builder, lowered.fndesc, signature, entry.args)[1]
    is_nothing = signature.return_type == types.none
    kinds = signature.return_type, _SCALARS[result]
    builder.ret(in_c[0](0) if is_nothing else context.cast(builder, value, *kinds))
    return module


def _link_into(module: Any, library: Any) -> None:
    """Link a library, and all that it depends on, into the module."""
    libraries = [library]
    for each in libraries:
        if isinstance(each, _Unoptimised):
            libraries += [k for k in dict.fromkeys(each._linking_libraries) if k not in libraries]
            module.link_in(each._final_module, preserve=True)
        else:
            module.link_in(each._get_module_for_linking(), preserve=True)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause the garbage collector, which would take a third of the time on Numba's many objects."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@global_compiler_lock
@_without_garbage_collection()
def machine_code(
    function: Function, kinds: tuple[type, ...], lanes: int, result: type, name: str, machine: Any
) -> bytes:
    """Return an object file in which the function has C's calling convention and the given name."""
    for callee in reachable(function)[1:]:
        _make_callable(callee)
    arguments = [TablesType(k, lanes) if issubclass(k, Tables) else _SCALARS[k] for k in kinds]
    lowered = _lowered(function, tuple(arguments))
    module = binding.parse_assembly(str(_c_wrapper(lowered, result, name)))
    module.triple = machine.triple
    module.data_layout = str(machine.target_data)
    _link_into(module, lowered.library)
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name != name and not symbol.is_declaration:
            symbol.linkage = "internal"
    options = binding.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.loop_interleaving = lanes == 1
    passes = binding.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    return bytes(machine.emit_object(module))
