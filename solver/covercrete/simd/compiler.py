"""This module turns a Python function, and all that it calls, into machine code."""

from typing import Any

import numpy as np
from llvmlite import binding

from covercrete.simd.emitter import Emitter, Module
from covercrete.simd.sources import Function
from covercrete.simd.tables import Tables
from covercrete.simd.translator import Program, parameter
from covercrete.simd.values import FLOAT, INTEGER, POINTER, Kind

_SCALARS = {int: INTEGER, float: FLOAT, np.ndarray: POINTER}


def llvm_text(
    function: Function, kinds: tuple[type, ...], lanes: int, result: type, name: str
) -> str:
    """Return a module in which the function has C's calling convention and the given name."""
    program = Program(Module(lanes))
    code = Emitter(program.module)
    arguments = tuple(
        code.register(Kind("ptr", tables=own) if issubclass(own, Tables) else _SCALARS[own])
        for own in kinds
    )
    found = program.call(code, function, arguments)
    returned = code.cast(0 if found is None else found, _SCALARS[result])
    code.block.end = f"ret {code.typed(returned)}"
    parameters = ", ".join(parameter(code, own) for own in arguments)
    head = f'define {returned.kind.element} @"{name}"({parameters}) nounwind'
    program.module.parts.append(f"{head} {{\n{code.block.text()}\n}}")
    return program.module.text()


def machine_code(text: str, lanes: int, machine: Any) -> bytes:
    """Optimise a module in LLVM's language, and return it as an object file."""
    module = binding.parse_assembly(text)
    module.triple = machine.triple
    module.data_layout = str(machine.target_data)
    module.verify()
    options = binding.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = lanes == 1
    options.loop_interleaving = options.loop_unrolling = False
    passes = binding.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    return bytes(machine.emit_object(module))
