"""Collect the error codes from a source tree, and list each place whose code cannot be read.

A code enters through a parameter named `code`: that of a refusal, or of a helper which passes it on.
"""

import ast
from collections import defaultdict
from typing import NamedTuple

PACKAGES = ("balancer", "calibration", "drivers", "simulator")


class Codes(NamedTuple):
    given: dict[str, list[tuple[str, ast.AST]]]  # each with its files and calls
    unread: set[str]  # as "file: expression"


def sources(root):
    return {
        path.relative_to(root).as_posix(): path.read_text(encoding="utf-8")
        for package in PACKAGES
        for path in sorted((root / package).rglob("*.py"))
    }


def collect(texts):
    trees = {file: ast.parse(text) for file, text in texts.items()}
    takers, codes = _takers(trees.values()), Codes(defaultdict(list), set())
    for file, tree in trees.items():
        for node, function in _walk(tree):
            for value in _code_expressions(node, takers, function):
                for each in _alternatives(value):
                    if isinstance(each, ast.Constant):
                        codes.given[each.value].append((file, node))
                    elif not _passed_on(each, function):
                        codes.unread.add(f"{file}: {ast.unparse(each)}")
    return codes


def _name(node):
    return getattr(node, "id", None) or getattr(node, "attr", None)


def _parameters(function):
    return [each.arg for each in function.args.posonlyargs + function.args.args if each.arg != "self"]


def _takes_code(function):
    return "code" in _parameters(function) + [each.arg for each in function.args.kwonlyargs]


def _takers(trees):
    """Each class and function that takes a code, with its position there."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    named = [(node.name, node) for node in nodes if isinstance(node, ast.FunctionDef)]
    named += [(each.name, node) for each in classes for node in each.body if _is_constructor(node)]
    takers = {
        name: [*_parameters(function), "code"].index("code")
        for name, function in named
        if _takes_code(function) and name != "__init__"
    }
    for each in classes:  # a dataclass or named tuple
        fields = [_name(node.target) for node in each.body if isinstance(node, ast.AnnAssign)]
        takers |= {each.name: fields.index("code")} if "code" in fields else {}
    while heirs := {
        each.name: takers[_name(base)]
        for each in classes
        for base in each.bases
        if _name(base) in takers and each.name not in takers
    }:
        takers |= heirs
    return takers


def _is_constructor(node):
    return isinstance(node, ast.FunctionDef) and node.name == "__init__"


def _walk(node, function=None):
    """Every node, with the function that it stands in."""
    yield node, function
    for child in ast.iter_child_nodes(node):
        yield from _walk(child, node if isinstance(node, ast.FunctionDef) else function)


def _code_expressions(node, takers, function):
    """What this node makes a code of. A way round the plain call is given whole, and so stays unread."""
    match node:
        case ast.Call(func=called, args=args, keywords=keywords) if _name(called) in takers:
            yield from (each.value for each in keywords if each.arg in ("code", None))
            position = takers[_name(called)]
            starred = [each for each in args[:position] if isinstance(each, ast.Starred)]
            yield from starred or args[position : position + 1]
        case ast.Call(func=ast.Call(func=ast.Name("type"))):
            yield node
        case ast.Call(func=ast.Name("partial"), args=[first, *_]) if _name(first) in takers:
            yield node
        case ast.FunctionDef(args=spec):
            with_default = [*zip(spec.args[::-1], spec.defaults[::-1], strict=False)]
            with_default += zip(spec.kwonlyargs, spec.kw_defaults, strict=True)
            yield from (default for each, default in with_default if each.arg == "code" and default)
        case ast.ClassDef(name=name, body=body) if name in takers:
            if any(_is_constructor(each) and not _takes_code(each) for each in body):
                yield ast.Name(name)
        case ast.alias(name=name, asname=str(other)) if name in takers and other != name:
            yield node
        case ast.Assign(value=ast.Name(name)) if name in takers and name[0].isupper():
            yield ast.alias(name, ast.unparse(node.targets[0]))
        case ast.Assign(targets=[ast.Attribute(attr="code")], value=value):
            yield value
        case ast.Assign(targets=[ast.Name("code")], value=value) if function and _takes_code(function):
            yield value
        case ast.Dict(keys=keys, values=values):  # an error written straight into the JSON
            yield from (v for k, v in zip(keys, values, strict=True) if getattr(k, "value", None) == "code")


def _alternatives(value):
    if isinstance(value, ast.IfExp):
        return _alternatives(value.body) + _alternatives(value.orelse)
    return [value]


def _passed_on(value, function):
    """Whether it is another refusal's code, or the enclosing helper's own parameter."""
    if isinstance(value, ast.Attribute):
        return value.attr == "code"
    return _name(value) == "code" and function is not None and _takes_code(function)
