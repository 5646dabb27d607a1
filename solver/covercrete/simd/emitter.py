"""This module writes one function in LLVM's language, block by block."""

import struct
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from covercrete.simd.values import (
    FLAG,
    KernelError,
    Kind,
    Value,
    common_kind,
    described,
    for_each_part,
    is_a_number,
    kind_of,
)

Variables = dict[str, Any]


@dataclass
class Block:
    label: str
    phis: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    end: str = "unreachable"

    def text(self) -> str:
        return "\n".join([f"{self.label}:", *self.phis, *self.lines, self.end])


Edge = tuple[Block, Variables]  # a block that is to jump somewhere, and the variables at its end


@dataclass
class Module:
    """A module gathers the text of the functions, and what they refer to."""

    lanes: int
    parts: list[str] = field(default_factory=list)
    declarations: dict[str, str] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)  # LLVM's metadata, by its text

    def note(self, text: str) -> str:
        return self.notes.setdefault(text, f"!{len(self.notes)}")

    def text(self) -> str:
        notes = (f"{name} = !{{{text}}}" for text, name in self.notes.items())
        return "\n".join([*self.parts, *self.declarations.values(), *notes])


class Emitter:
    def __init__(self, module: Module) -> None:
        self.module, self.lanes = module, module.lanes
        self._numbers = count()
        self.blocks: list[Block] = []
        self.block = self.new_block()

    def new_block(self) -> Block:
        self.blocks.append(Block(f"b{next(self._numbers)}"))
        return self.blocks[-1]

    def register(self, kind: Kind) -> Value:
        return Value(kind, f"%v{next(self._numbers)}")

    def registers_for(self, outline: Any) -> Any:
        return for_each_part(
            lambda own: self.register(own.kind) if isinstance(own, Value) else own, outline
        )

    def emit(self, kind: Kind, instruction: str) -> Value:
        result = self.register(kind)
        self.block.lines.append(f"{result.name} = {instruction}")
        return result

    def typed(self, value: Value) -> str:
        return f"{value.kind.text(self.lanes)} {value.name}"

    def intrinsic(self, name: str, result: Kind, *arguments: Value) -> Value:
        returned = result.text(self.lanes)
        taken = ", ".join(own.kind.text(self.lanes) for own in arguments)
        self.module.declarations[name] = f"declare {returned} @llvm.{name}({taken})"
        return self.emit(
            result, f"call {returned} @llvm.{name}({', '.join(map(self.typed, arguments))})"
        )

    def cast(self, thing: Any, kind: Kind) -> Value:
        """Widen a number to a kind. Nothing is ever narrowed without being asked."""
        own = kind_of(thing)
        if common_kind(own, kind) != kind:
            raise KernelError(f"{described(thing)} of {own.element} would lose something here")
        if is_a_number(thing):
            text = (
                str(int(thing))
                if kind.element != "double"
                else "0x" + struct.pack(">d", thing).hex()
            )
            is_a_vector = kind.text(self.lanes) != kind.element
            return Value(kind, f"splat ({kind.element} {text})" if is_a_vector else text)
        if own.element != kind.element:
            thing = self._converted(thing, replace(own, element=kind.element))
        return thing if own.is_laned == kind.is_laned else self._in_every_lane(thing)

    def _converted(self, value: Value, kind: Kind) -> Value:
        if value.kind.element != "i1":
            return self.emit(kind, f"sitofp {self.typed(value)} to {kind.text(self.lanes)}")
        one, zero = (self.typed(self.cast(flag, kind)) for flag in (True, False))
        return self.emit(kind, f"select {self.typed(value)}, {one}, {zero}")

    def _in_every_lane(self, value: Value) -> Value:
        first = self.vector_of([value])
        if self.lanes == 1:
            return first
        everywhere = f"<{self.lanes} x i32> zeroinitializer"
        return self.emit(
            first.kind, f"shufflevector {self.typed(first)}, {self.typed(first)}, {everywhere}"
        )

    def vector_of(self, scalars: Sequence[Value]) -> Value:
        vector = Value(replace(scalars[0].kind, is_laned=True), "poison")
        if self.lanes == 1:
            return replace(vector, name=scalars[0].name)
        for lane, scalar in enumerate(scalars):
            parts = f"{self.typed(vector)}, {self.typed(scalar)}, i32 {lane}"
            vector = self.emit(vector.kind, f"insertelement {parts}")
        return vector

    def lanes_of(self, vector: Value) -> list[Value]:
        kind = replace(vector.kind, is_laned=False)
        if self.lanes == 1:
            return [Value(kind, vector.name)]
        return [
            self.emit(kind, f"extractelement {self.typed(vector)}, i32 {lane}")
            for lane in range(self.lanes)
        ]

    def branch(self, condition: Value) -> tuple[Block, Block]:
        """End the present block, and return those that follow if a flag is set and if it is not."""
        yes, no = self.new_block(), self.new_block()
        self.block.end = (
            f"br i1 {self.cast(condition, FLAG).name}, label %{yes.label}, label %{no.label}"
        )
        return yes, no

    def arrive(self, target: Block, joined: Value, arriving: Sequence[tuple[Block, Any]]) -> None:
        """Let a register of a block take its value from whichever block came before."""
        present, sources = self.block, []
        for block, thing in arriving:
            self.block = block
            sources.append(f"[{self.cast(thing, joined.kind).name}, %{block.label}]")
        self.block = present
        kind = joined.kind.text(self.lanes)
        target.phis.append(f"{joined.name} = phi {kind} {', '.join(sources)}")

    def join(self, edges: Sequence[Edge]) -> Variables:
        """Go on in a block that the edges jump to. Return the variables that they all agree on."""
        self.block = self.new_block()
        blocks = [block for block, _ in edges]

        def joined(*parts: Any) -> Any:
            if all(own == parts[0] and type(own) is type(parts[0]) for own in parts):
                return parts[0]
            result = self.register(common_kind(*map(kind_of, parts)))
            self.arrive(self.block, result, list(zip(blocks, parts, strict=True)))
            return result

        for block in blocks:
            block.end = f"br label %{self.block.label}"
        found = {}
        for name, first in edges[0][1].items():
            with suppress(KeyError, KernelError):  # such a variable must be set again before use
                each = [variables[name] for _, variables in edges]
                is_same = all(own is first for own in each)
                found[name] = first if is_same else for_each_part(joined, *each)
        return found
