"""This module translates a kernel's Python into LLVM's language.

A kernel may use assignments, tuples, `if`, `while`, `for` over a `range`, the operations of
`operations.py` and `access.py`, and other such functions, with positional arguments. A variable
takes the widest kind that reaches it, so a sum may start as 0.0 and become lanes.
"""

import ast
import builtins
import operator
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from covercrete.simd import access, elementary
from covercrete.simd.emitter import Edge, Emitter, Module, Variables
from covercrete.simd.operations import OPERATIONS, add, greater, less, truth
from covercrete.simd.sources import Function, is_own_function, names_used, syntax_of
from covercrete.simd.tables import DESCRIPTOR_LENGTH, members_of
from covercrete.simd.values import (
    INTEGER,
    POINTER,
    KernelError,
    Value,
    View,
    described,
    for_each_part,
    is_a_number,
    kind_of,
    outline,
    registers_in,
)

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.USub: operator.neg,
    ast.Not: operator.not_,
    ast.Invert: np.logical_not,
}
_KNOWN = OPERATIONS | access.OPERATIONS_ON_TABLES
_IN_LANES: dict[Any, Function] = {
    np.exp: elementary.exp,
    np.log: elementary.log,
    operator.pow: elementary.power,
}
_RESULT = " result"  # a variable that no source can name


@dataclass(frozen=True)
class Translated:
    name: str
    result: Any  # its outline


@dataclass
class Program:
    """A program holds each function once for each outline of the arguments that it is given."""

    module: Module
    _functions: dict[tuple[Function, Any], Translated] = field(default_factory=dict)

    def call(self, code: Emitter, function: Function, arguments: tuple[Any, ...]) -> Any:
        tree = syntax_of(function)
        has_a_loop = any(isinstance(node, ast.For | ast.While) for node in ast.walk(tree))
        is_inlined = not has_a_loop and not hasattr(function, "is_not_inlined")
        # A constant that may be a place in a list stays one, so that two places are told apart.
        taken = tuple(own if is_inlined and type(own) is int else outline(own) for own in arguments)
        if (function, taken) not in self._functions:
            self._functions[function, taken] = _Body(self, function).define(taken, is_inlined)
        callee = self._functions[function, taken]
        values: list[str] = []

        def hand_over(wanted: Any, given: Any) -> None:
            if isinstance(wanted, Value):
                values.append(code.typed(code.cast(given, wanted.kind)))

        for_each_part(hand_over, taken, arguments)
        result, kinds = code.registers_for(callee.result), _structure(code, callee.result)
        whole = code.emit(POINTER, f"call {kinds} @{callee.name}({', '.join(values)})")
        for place, own in enumerate(registers_in(result)):
            code.block.lines.append(f"{own.name} = extractvalue {kinds} {whole.name}, {place}")
        return result


def _structure(code: Emitter, thing: Any) -> str:
    return f"{{{', '.join(own.kind.text(code.lanes) for own in registers_in(thing))}}}"


def parameter(code: Emitter, value: Value) -> str:
    if not value.kind.tables:
        return code.typed(value)
    size = 8 * DESCRIPTOR_LENGTH * len(members_of(value.kind.tables))
    return f"ptr align 8 dereferenceable({size}) {value.name}"


class _Body(ast.NodeVisitor):
    """This translates one function. Visiting an expression returns what it stands for."""

    def __init__(self, program: Program, function: Function) -> None:
        self.program, self.function = program, function
        self.code = Emitter(program.module)
        self.outer = names_used(function)
        self.variables: Variables = {}
        self.has_left = False  # whether the present block has returned or left its loop
        self.returns: list[Edge] = []
        self.breaks: list[Edge] = []
        self.continues: list[Edge] = []

    def define(self, taken: tuple[Any, ...], is_inlined: bool) -> Translated:
        tree, code, module = syntax_of(self.function), self.code, self.program.module
        arguments = code.registers_for(taken)
        if len(tree.args.args) != len(arguments):
            raise KernelError(f"{self.function.__name__} takes {len(tree.args.args)} arguments")
        self.variables = {own.arg: v for own, v in zip(tree.args.args, arguments, strict=True)}
        body = [ast.Return(tree.body)] if isinstance(tree, ast.Lambda) else tree.body
        self._run([*body, ast.Return(None)])
        if _RESULT not in (found := code.join(self.returns)):
            raise KernelError(f"{self.function.__name__} returns things of different kinds")
        result = for_each_part(
            lambda own: code.cast(own, kind_of(own)) if is_a_number(own) else own, found[_RESULT]
        )
        kinds, whole = _structure(code, result), "poison"
        for place, own in enumerate(registers_in(result)):
            whole = code.emit(
                POINTER, f"insertvalue {kinds} {whole}, {code.typed(own)}, {place}"
            ).name
        code.block.end = f"ret {kinds} {whole}"
        name = f'"{self.function.__name__}.{len(module.parts)}"'
        parameters = ", ".join(parameter(code, own) for own in registers_in(arguments))
        head = f"define internal {kinds} @{name}({parameters}) nounwind"
        blocks = "\n".join(block.text() for block in code.blocks)
        module.parts.append(f"{head} {'alwaysinline' if is_inlined else ''} {{\n{blocks}\n}}")
        return Translated(name, outline(result))

    def _run(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            try:
                if not self.has_left:
                    self.visit(statement)
            except KernelError as error:
                place = self.function.__code__
                line = getattr(statement, "lineno", place.co_firstlineno)
                error.add_note(f"{place.co_filename}, line {line}, in {place.co_name}")
                raise

    def generic_visit(self, node: ast.AST) -> Any:
        raise KernelError(f"a kernel cannot have this: {ast.unparse(node).splitlines()[0]}")

    def _leave(self, edges: list[Edge], variables: Variables | None = None) -> None:
        if not self.has_left:
            edges.append((self.code.block, variables or self.variables))
        self.has_left = True

    def _go_on_from(self, edges: list[Edge]) -> None:
        self.has_left = not edges
        self.variables = self.code.join(edges) if edges else {}

    def _either(self, condition: Any, yes: Callable[[], Any], no: Callable[[], Any]) -> Any:
        """Translate two branches, and return what the one that is taken gives."""
        if is_a_number(flag := truth(self.code, condition)):
            return yes() if flag else no()
        before, edges = self.variables, list[Edge]()
        for block, branch in zip(self.code.branch(flag), (yes, no), strict=True):
            self.code.block, self.variables, self.has_left = block, dict(before), False
            result = branch()
            self._leave(edges, self.variables | {_RESULT: result})
        self._go_on_from(edges)
        if edges and _RESULT not in self.variables:
            raise KernelError("the two choices are of different kinds")
        return self.variables.pop(_RESULT, None)

    def _loop(self, node: ast.For | ast.While, goes_on: Callable[[], Any], *own: str) -> None:
        """Translate a loop, again with wider kinds until its variables keep theirs."""
        code, before, entry = self.code, self.variables, self.code.block
        outer, block_count, return_count = (
            (self.breaks, self.continues),
            len(code.blocks),
            len(self.returns),
        )
        names = (n for n in ast.walk(node) if isinstance(n, ast.Name))
        changed = dict.fromkeys([*own, *(n.id for n in names if isinstance(n.ctx, ast.Store))])
        kept = {name: thing for name, thing in before.items() if name not in changed}
        carried = {name: outline(before[name]) for name in changed if name in before}
        while True:
            code.block = head = code.new_block()
            at_head = {name: code.registers_for(kind) for name, kind in carried.items()}
            self.variables, self.has_left = kept | at_head, False
            self.breaks, self.continues = [], [(entry, before)]
            self._either(goes_on(), lambda: None, lambda: self._leave(self.breaks))
            self._run(node.body)
            self._leave(self.continues)
            widened = {}
            for name, kind in carried.items():
                with suppress(KeyError, KernelError):  # such a variable is set anew in each turn
                    widened[name] = outline(kind, *(found[name] for _, found in self.continues))
            if widened == carried:
                break
            carried = widened
            del code.blocks[block_count:], self.returns[return_count:]
        blocks = [block for block, _ in self.continues]

        def carry(joined: Any, *parts: Any) -> None:
            if isinstance(joined, Value):
                code.arrive(head, joined, list(zip(blocks, parts, strict=True)))

        for name, joined in at_head.items():
            for_each_part(carry, joined, *(found[name] for _, found in self.continues))
        for block in blocks:
            block.end = f"br label %{head.label}"
        self._go_on_from(self.breaks)
        self.breaks, self.continues = outer

    def visit_For(self, node: ast.For) -> None:
        start, stop, step = self.visit(node.iter)
        if node.orelse or not is_a_number(step):
            raise KernelError("a loop must be over a range with a constant step, without `else`")
        counter = f" counter {id(node)}"
        self.variables = self.variables | {counter: start}

        def goes_on() -> Any:
            self._assign(node.target, index := self.variables[counter])
            self.variables[counter] = add(self.code, index, step)
            return (less if step > 0 else greater)(self.code, index, stop)

        self._loop(node, goes_on, counter)
        for name in (counter, ast.unparse(node.target)):  # it has gone one further than Python's
            self.variables.pop(name, None)

    def visit_While(self, node: ast.While) -> None:
        self._loop(self.generic_visit(node) if node.orelse else node, lambda: self.visit(node.test))

    def visit_If(self, node: ast.If) -> None:
        test = self.visit(node.test)
        self._either(test, lambda: self._run(node.body), lambda: self._run(node.orelse))

    def visit_Return(self, node: ast.Return) -> None:
        self._leave(self.returns, {_RESULT: node.value and self.visit(node.value)})

    def visit_Break(self, node: ast.Break) -> None:
        self._leave(self.breaks)

    def visit_Continue(self, node: ast.Continue) -> None:
        self._leave(self.continues)

    def visit_Pass(self, node: ast.Pass) -> None:
        pass

    def visit_Expr(self, node: ast.Expr) -> None:
        self.visit(node.value)

    def visit_Assign(self, node: ast.Assign) -> None:
        thing = self.visit(node.value)
        for target in node.targets:
            self._assign(target, thing)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> None:
        if node.value:
            self._assign(node.target, self.visit(node.value))

    def visit_AugAssign(self, node: ast.AugAssign) -> None:
        self._assign(node.target, self.visit(ast.BinOp(node.target, node.op, node.value)))

    def _assign(self, target: ast.expr, thing: Any) -> None:
        if isinstance(target, ast.Name):
            self.variables[target.id] = thing
        elif isinstance(target, ast.Tuple):
            if not isinstance(thing, tuple) or len(thing) != len(target.elts):
                raise KernelError(f"{described(thing)} does not fit {ast.unparse(target)}")
            for part, own in zip(target.elts, thing, strict=True):
                self._assign(part, own)
        elif isinstance(target, ast.Attribute | ast.Subscript):
            self._store(self.visit(target.value), target, thing)
        else:
            self.generic_visit(target)

    def _store(self, holder: Any, target: ast.Attribute | ast.Subscript, thing: Any) -> None:
        if isinstance(holder, View) and isinstance(target, ast.Attribute):
            access.store(self.code, holder, target.attr, 0, thing)
        elif isinstance(target, ast.Attribute):
            self.generic_visit(target)
        elif isinstance(holder, View):
            access.store(self.code, holder, holder.field, self.visit(target.slice), thing)
        elif kind_of(holder) == POINTER:
            access.store_in_array(self.code, holder, self.visit(target.slice), thing)
        else:
            self.generic_visit(target)

    def visit_Constant(self, node: ast.Constant) -> Any:
        return node.value

    def visit_Name(self, node: ast.Name) -> Any:
        is_local = node.id in self.function.__code__.co_varnames
        names = self.variables if is_local else vars(builtins) | self.outer
        if node.id not in names:
            raise KernelError(f"{node.id} is not set, or not to one kind, on every way to here")
        return names[node.id]

    def visit_Tuple(self, node: ast.Tuple) -> tuple[Any, ...]:
        parts: list[Any] = []
        for part in node.elts:
            parts += self.visit(part.value) if isinstance(part, ast.Starred) else [self.visit(part)]
        return tuple(parts)

    def visit_Attribute(self, node: ast.Attribute) -> Any:
        holder = self.visit(node.value)
        if isinstance(holder, View):
            is_a_list = access.field_of(self.code, holder, node.attr).count
            if is_a_list:
                return replace(holder, field=node.attr)
            return access.load(self.code, holder, node.attr)
        if isinstance(holder, Value):
            return access.table(self.code, holder, node.attr)
        return getattr(holder, node.attr)

    def visit_Subscript(self, node: ast.Subscript) -> Any:
        holder, index = self.visit(node.value), self.visit(node.slice)
        if isinstance(holder, View) and holder.field:
            return access.load(self.code, holder, holder.field, index)
        if isinstance(holder, View):
            return access.indexed(self.code, holder, index if type(index) is tuple else (index,))
        if isinstance(holder, tuple) and isinstance(index, int):
            return holder[index]
        if kind_of(holder) != POINTER:
            self.generic_visit(node)
        return access.load_from_array(self.code, holder, index)

    def _apply(self, function: Any, *arguments: Any) -> Any:
        if function in _IN_LANES and self.code.lanes > 1:
            kinds = [kind_of(own) for own in arguments]
            if any(own.is_laned for own in kinds) and kinds[-1] != INTEGER:
                function = _IN_LANES[function]
        if is_own_function(function):
            return self.program.call(self.code, function, arguments)
        if function not in _KNOWN:
            raise KernelError(f"a kernel cannot call {getattr(function, '__name__', function)}")
        if function is not range and all(map(is_a_number, arguments)):
            return np.asarray(function(*arguments)).item()
        return _KNOWN[function](self.code, *arguments)

    def _operate(self, node: ast.AST, *operands: Any) -> Any:
        return self._apply(_OPERATORS.get(type(node), type(node)), *operands)

    def visit_Call(self, node: ast.Call) -> Any:
        if node.keywords:
            self.generic_visit(node)
        return self._apply(self.visit(node.func), *self.visit(ast.Tuple(node.args)))

    def visit_BinOp(self, node: ast.BinOp) -> Any:
        return self._operate(node.op, self.visit(node.left), self.visit(node.right))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Any:
        return self._operate(node.op, self.visit(node.operand))

    def visit_Compare(self, node: ast.Compare) -> Any:
        """Translate a comparison. In a chain of them, every operand is evaluated."""
        operands = [self.visit(own) for own in (node.left, *node.comparators)]
        result, *others = map(self._operate, node.ops, operands, operands[1:])
        for other in others:
            result = self._apply(operator.and_, result, other)
        return result

    def visit_IfExp(self, node: ast.IfExp) -> Any:
        test = self.visit(node.test)
        return self._either(test, lambda: self.visit(node.body), lambda: self.visit(node.orelse))

    def visit_BoolOp(self, node: ast.BoolOp) -> Any:
        first = self.visit(node.values[0])
        if len(node.values) == 1:
            return first
        choices = [lambda: first, lambda: self.visit(ast.BoolOp(node.op, node.values[1:]))]
        return self._either(first, *(choices if isinstance(node.op, ast.Or) else choices[::-1]))
