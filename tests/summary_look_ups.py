"""This module follows summary.json through source code, and checks each key that the code asks for.

It runs the code on JSON Schemas in place of values, so it reaches every branch without a result.
A value is a list of the schemas that it may follow, and is empty where nothing is known. The code's
own texts, tuples and dicts are written as schemas too.
"""

import ast
import itertools
import json
import re
from collections import ChainMap

OTHER = {"is_other": True}  # data that is no part of a summary, and may have any key
_TEXT = {"type": "string"}
_SAME_ITEMS = ("dict", "iter", "list", "reversed", "sorted", "tuple")
_ONE_ITEM = ("max", "min", "next")


def _sequence(values):
    return [{"prefixItems": [{"anyOf": value} for value in values]}]


def _joined(values):
    return [option for value in values for option in value]


class LookUps:
    """After `check`, `mistakes` holds each key that is not in the schema, or cannot be traced.

    `sources` are texts by module name. `known` gives values by the name of a variable, attribute or
    function. `is_entry(key, mapping)` judges a key where the schema itself would allow any.
    """

    def __init__(self, schema, sources, known, is_entry):
        self.schema, self.known, self.is_entry = schema, known, is_entry
        self.trees = {module: ast.parse(text) for module, text in sources.items()}
        self.scopes, self.functions, self.returned, self.running = {}, [], {}, set()
        self.asked, self.traced, self.checked, self.wrong = set(), set(), set(), set()

    def check(self):
        for module in self.trees:
            self._scope(module)
        for position, _ in enumerate(self.functions):  # the list grows by the nested ones
            self._call({"function": position}, [], {})
        return self

    @property
    def mistakes(self):
        lost = {(*site, "is read from something unknown") for site in self.asked - self.traced}
        wrong = {(*site, "is not in the schema") for site in self.wrong}
        return sorted(f'{m}:{line}: "{key}" {what}' for m, line, _, key, what in lost | wrong)

    def _scope(self, module):
        if module not in self.scopes:
            self.scopes[module] = scope = ChainMap({"__name__": module})
            self._run(self.trees[module].body, scope)
        return self.scopes[module]

    def _options(self, value):
        for option in value:
            if "$ref" in option:
                yield self.schema["$defs"].get(option["$ref"].rpartition("/")[2], self.schema)
            elif "anyOf" in option:
                yield from self._options(option["anyOf"])
            else:
                yield option

    def _constants(self, value, kind):
        return [o["const"] for o in self._options(value) if isinstance(o.get("const"), kind)]

    def _entries(self, option, key=None):
        """Return what one schema holds under a key, or under any key."""
        named = option.get("properties", {})
        if key in named or option is OTHER:
            return [named.get(key, OTHER)]
        patterns = option.get("patternProperties", {})
        free = [own for pattern, own in patterns.items() if key is None or re.search(pattern, key)]
        if isinstance(option.get("additionalProperties"), dict):
            free.append(option["additionalProperties"])
        if key is None:
            return [*named.values(), *free]
        return free if "type" not in option or self.is_entry(key, option) else []

    def _items(self, value):
        """Return the values that a loop over this one would see."""
        items = []
        for option in self._options(value):
            if option is OTHER or "items" in option:
                items.append([option.get("items", OTHER)])
            elif "prefixItems" in option:
                items += [[item] for item in option["prefixItems"]]
            elif "properties" in option or "additionalProperties" in option:
                items.append([_TEXT])
        return items or [[]]

    def _look_up(self, node, holder, key, scope):
        options, found = list(self._options(holder)), []
        for text in (texts := self._constants(key, str)):
            site = scope["__name__"], node.lineno, node.col_offset, text
            entries = _joined(self._entries(option, text) for option in options)
            if text.isidentifier():  # anything else is searched for in a text
                self.asked.add(site)
            if any(not option.keys() & {"function", "members"} for option in options):
                self.traced.add(site)
            if any(option.get("type") == "object" for option in options):
                (self.checked if entries else self.wrong).add(site)
            found += entries
        if texts:
            return found
        positions = self._constants(key, int)
        for option in options:
            if "prefixItems" in option and positions:
                found += _joined(option["prefixItems"][k:][:1] for k in positions)
            elif "prefixItems" in option or "items" in option:
                found += _joined(self._items([option]))
            else:
                found += self._entries(option)
        return found

    def _bind(self, target, value, scope):
        if isinstance(target, ast.Name):
            scope[target.id] = value
        elif isinstance(target, ast.Starred):
            self._bind(target.value, [], scope)
        elif isinstance(target, ast.Tuple):
            for position, part in enumerate(target.elts):
                self._bind(part, self._look_up(part, value, [{"const": position}], scope), scope)

    def _run(self, statements, scope):
        for node in statements:
            match node:
                case ast.ImportFrom(module=module) if module in self.trees:
                    scope.update({n.name: self._scope(module).get(n.name, []) for n in node.names})
                case ast.FunctionDef() | ast.AsyncFunctionDef():
                    function = self._function(node, scope)
                    scope[node.name] = self.known.get(node.name, function)
                case ast.ClassDef():
                    self._run(node.body, members := scope.new_child())
                    scope[node.name] = [{"members": members.maps[0]}]
                case ast.Assign(targets=[target, *_]) | ast.AnnAssign(target=target) if node.value:
                    self._bind(target, self._value(node.value, scope), scope)
                case ast.For():
                    for item in self._items(self._value(node.iter, scope)):
                        self._bind(node.target, item, scope)
                        self._run(node.body, scope)
                case ast.If():
                    self._value(node.test, scope)
                    for branch in (node.body, node.orelse):
                        self._run(branch, inner := scope.new_child())
                        scope.update({k: scope.get(k, []) + v for k, v in inner.maps[0].items()})
                case ast.Return(value=value) if value:
                    scope["return"].extend(self._value(value, scope))
                case ast.expr():
                    self._value(node, scope)
                case ast.AnnAssign():
                    pass
                case _:
                    self._run(ast.iter_child_nodes(node), scope)

    def _function(self, node, scope):
        self.functions.append((node, scope))
        return [{"function": len(self.functions) - 1}]

    def _call(self, function, arguments, keywords):
        node, outer = self.functions[function["function"]]
        names = [one.arg for one in node.args.args if one.arg not in ("self", "cls")]
        given = {name: [] for name in names} | dict(zip(names, arguments, strict=False)) | keywords
        call = json.dumps([function, given])
        if call not in self.returned and node not in self.running:
            self.running.add(node)  # recursion is not followed
            self.returned[call] = returned = []
            scope = outer.new_child({**given, "return": returned})
            self._run(node.body if isinstance(node.body, list) else [ast.Return(node.body)], scope)
            self.running.remove(node)
        return list(self.returned.get(call, ()))

    def _comprehension(self, loops, parts, scope):
        if not loops:
            yield [self._value(part, scope) for part in parts]
            return
        for item in self._items(self._value(loops[0].iter, scope)):
            self._bind(loops[0].target, item, inner := scope.new_child())
            self._run(loops[0].ifs, inner)
            yield from self._comprehension(loops[1:], parts, inner)

    def _dict(self, key, value):
        if texts := self._constants(key, str):
            return [{"properties": {text: {"anyOf": value} for text in texts}}]
        return [{"additionalProperties": {"anyOf": value}}]

    def _value(self, node, scope):
        def value(part):
            return self._value(part, scope)

        match node:
            case ast.Constant(value=str() | int()):
                return [{"const": node.value}]
            case ast.Name(id=name):
                return scope.get(name) or self.known.get(name, [])
            case ast.Attribute(attr=name):
                owners = list(self._options(value(node.value)))
                members = _joined(owner.get("members", {}).get(name, []) for owner in owners)
                return members or self.known.get(name) or [o for o in owners if o is OTHER]
            case ast.Subscript(slice=ast.Slice()):
                value(node.slice)
                return value(node.value)
            case ast.Subscript():
                return self._look_up(node, value(node.value), value(node.slice), scope)
            case ast.Compare(ops=[ast.In() | ast.NotIn()], comparators=[holder]):
                self._look_up(node, value(holder), value(node.left), scope)
            case ast.Call():
                return self._result(node, scope)
            case ast.Lambda():
                return self._function(node, scope)
            case ast.NamedExpr():
                self._bind(node.target, found := value(node.value), scope)
                return found
            case ast.IfExp():
                value(node.test)
                return value(node.body) + value(node.orelse)
            case ast.BoolOp():
                return _joined(map(value, node.values))
            case ast.BinOp():  # joined lists and dicts have the items of both sides
                sides = self._options(value(node.left) + value(node.right))
                return [option for option in sides if "const" not in option]
            case ast.Starred():
                return _joined(self._items(value(node.value)))
            case ast.Tuple() | ast.List() | ast.Set():
                return _sequence(map(value, node.elts))
            case ast.Dict():
                pairs = zip(node.keys, map(value, node.values), strict=True)
                return _joined(self._dict(value(k), v) if k else v for k, v in pairs)
            case ast.DictComp():
                pairs = self._comprehension(node.generators, (node.key, node.value), scope)
                return _joined(self._dict(*pair) for pair in pairs)
            case ast.ListComp() | ast.SetComp() | ast.GeneratorExp():
                return _sequence(_joined(self._comprehension(node.generators, [node.elt], scope)))
            case ast.JoinedStr():
                parts = [self._constants(value(part), str) for part in node.values]
                return [{"const": "".join(texts)} for texts in itertools.product(*parts)]
            case ast.FormattedValue():
                return value(node.value)
            case _:
                self._run(ast.iter_child_nodes(node), scope)
        return []

    def _result(self, node, scope):
        """Return the value of a call."""
        callee = list(self._options(self._value(node.func, scope)))
        arguments = [self._value(one, scope) for one in node.args]
        keywords = {one.arg or "**": self._value(one.value, scope) for one in node.keywords}
        if functions := [option for option in callee if "function" in option]:
            return _joined(self._call(function, arguments, keywords) for function in functions)
        items = [_joined(self._items(argument)) for argument in arguments]
        for function in keywords.get("key", ()):
            if "function" in function:
                self._call(function, items[:1], {})
        match node.func:
            case ast.Attribute(attr="get") if arguments:
                holder = self._value(node.func.value, scope)
                return self._look_up(node, holder, arguments[0], scope) + _joined(arguments[1:])
            case ast.Attribute(attr="items" | "values" as method):
                holder = self._options(self._value(node.func.value, scope))
                entries = _joined(map(self._entries, holder))
                return _sequence([_sequence([[_TEXT], entries]) if method == "items" else entries])
            case ast.Name(id="map"):
                functions = [option for option in arguments[0] if "function" in option]
                return _sequence(self._call(function, items[1:], {}) for function in functions)
            case ast.Name(id="zip"):
                return _sequence([_sequence(items)])
            case ast.Name(id="enumerate"):
                return _sequence([_sequence([[], items[0]])])
            case ast.Name(id=name) if name in _SAME_ITEMS and arguments:
                return arguments[0]
            case ast.Name(id=name) if name in _ONE_ITEM:
                return items[0] + _joined(arguments[1:])
        return callee
