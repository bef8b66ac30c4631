"""The public names of a release, and whether today's package still serves them.

`python tests/released_names.py COMMIT > tests/fixtures/released_names/VERSION.txt` records what a release
exports. The files of releases up to 0.3.0 have every module's names. A line is `module name`, and for what
can be called, its parameters: `=` marks an optional one.
"""

import ast
import inspect
import re
import subprocess
import sys
from importlib import import_module

_FORWARDS = {
    "presrbp.common.loading.load_code": "presrbp.codes.readers.load",
    "presrbp.common.loading.load_stream": "presrbp.codes.stream.problem",
}
"""Functions that pass other keywords on, to the one of the same name in this module."""


def _git(*words):
    return subprocess.run(["git", *words], capture_output=True, encoding="utf-8", check=True).stdout


def _parameters(function, is_method):
    arguments = function.args
    names = [each.arg for each in arguments.posonlyargs + arguments.args]
    first_optional = len(names) - len(arguments.defaults)
    words = [name + "=" * (at >= first_optional) for at, name in enumerate(names)]
    is_static = "staticmethod" in map(ast.unparse, function.decorator_list)
    words = words[is_method and not is_static :]
    if arguments.kwonlyargs:
        keywords = zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
        words += ["*", *(each.arg + "=" * (default is not None) for each, default in keywords)]
    return f"({', '.join(words + ['**'] * bool(arguments.kwarg))})"


def _assigned(node):
    targets = node.targets if isinstance(node, ast.Assign) else [node.target]
    names = (each for target in targets for each in ast.walk(target))
    return [each.id for each in names if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)]


def _class_lines(node):
    marks = " ".join(map(ast.unparse, node.bases + node.decorator_list))
    fields = [
        each.target.id + "=" * (each.value is not None)
        for each in node.body
        if isinstance(each, ast.AnnAssign) and "ClassVar" not in ast.unparse(each.annotation)
        if "init=False" not in ast.unparse(each)
    ]
    initializer = [each for each in node.body if getattr(each, "name", "") == "__init__"]
    if initializer:
        yield node.name + _parameters(initializer[0], True)
    elif "NamedTuple" in marks or ("dataclass" in marks and not node.bases):
        yield f"{node.name}({', '.join(fields)})"
    else:
        yield node.name
    yield from (f"{node.name}.{line}" for line in _lines(node.body, True))


def _lines(body, in_class=False):
    for node in body:
        if isinstance(node, ast.ClassDef) and node.name[0] != "_":
            yield from _class_lines(node)
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef) and node.name[0] != "_":
            decorators = " ".join(map(ast.unparse, node.decorator_list))
            is_value = any(word in decorators for word in ("property", ".setter", "cocotb.test"))
            yield node.name + ("" if is_value else _parameters(node, in_class))
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            if _assigned(node) == ["__all__"] and isinstance(node.value, ast.List):
                yield from ast.literal_eval(node.value)
            yield from (name for name in _assigned(node) if name[0] != "_")


def record(commit):
    found = {}
    for path in _git("ls-tree", "-r", "--name-only", commit).split():
        if path.endswith(".py") and not path.startswith("tests/") and not path.endswith("__main__.py"):
            module = "presrbp/" + path.removeprefix("presrbp/").removesuffix(".py")
            lines = _lines(ast.parse(_git("show", f"{commit}:{path}")).body)
            found[module.removesuffix("/__init__").replace("/", ".")] = dict.fromkeys(lines)
    # What the package exports has the parameters of its definition.
    package = ast.parse(_git("show", f"{commit}:presrbp/__init__.py"))
    homes = ast.literal_eval(next(node for node in ast.walk(package) if isinstance(node, ast.Dict)))
    lines = []
    for name, home in homes.items():
        lines += [f"presrbp {line}" for line in found[home] if re.split(r"[(.]", line)[0] == name]
    return lines


def _parameters_today(target, is_unbound):
    """And the former keywords, each with its present name."""
    function = target.__init__ if inspect.isclass(target) and inspect.isfunction(target.__init__) else target
    try:
        signature = inspect.signature(inspect.unwrap(function))
    except ValueError:  # A built-in constructor, which takes no keywords.
        return [], {}
    parameters = list(signature.parameters.values())[is_unbound or function is not target :]
    name = getattr(target, "__name__", "")
    if inner := _FORWARDS.get(f"{getattr(target, '__module__', '')}.{name}"):
        own = [each for each in parameters if each.kind != each.VAR_KEYWORD]
        others = inspect.signature(getattr(import_module(inner), name)).parameters.values()
        keywords = [each for each in others if each.kind == each.KEYWORD_ONLY]
        rest = [each for each in parameters if each.kind == each.VAR_KEYWORD]
        parameters = own + [each for each in keywords if each.name not in signature.parameters] + rest
    return parameters, getattr(function, "former_keywords", {})


def _broken_calls(words, parameters, renamed):
    """Only a named parameter counts as taking a keyword: `**options` would take any."""
    named = {each.name: each for each in parameters if "VAR" not in each.kind.name}
    positional = [name for name, each in named.items() if each.kind != each.KEYWORD_ONLY]
    if "**" in words and not any(each.kind == each.VAR_KEYWORD for each in parameters):
        yield "takes no other keywords any more"
    required, by_position = set(), True
    for at, word in enumerate(words):
        by_position &= word[0] != "*"
        if not (old := word.strip("*=")):
            continue
        name = renamed.get(old, old)
        required |= set() if word.endswith("=") else {name}
        if name not in named:
            yield f"does not take {old}="
        elif by_position and positional[at : at + 1] != [name]:
            yield f"does not take {old} as argument {at + 1}"
    for name, each in named.items():
        if each.default is each.empty and name not in required:
            yield f"now needs {name}"


def broken(line):
    """Each way in which a program that uses this line's name would fail today."""
    module, rest = line.split(" ", 1)
    path, is_call, listed = rest.partition("(")
    try:
        target, owner = import_module(module), None
    except ImportError as error:
        return [f"{module} cannot be imported: {error}"]
    for name in path.split("."):
        owner = target
        if not hasattr(owner, name):
            declared = (vars(base).get("__annotations__", {}) for base in getattr(owner, "__mro__", ()))
            is_field = not is_call and any(name in fields for fields in declared)
            return [] if is_field else [f"{module}.{path} is missing"]
        target = getattr(owner, name)
    if not is_call:
        return []
    if not callable(target):
        return [f"{module}.{path} cannot be called"]
    is_unbound = (
        inspect.isclass(owner)
        and not inspect.isclass(target)
        and not isinstance(inspect.getattr_static(owner, name), staticmethod | classmethod)
    )
    words = listed.removesuffix(")").split(", ") if listed != ")" else []
    return [f"{module}.{path} {how}" for how in _broken_calls(words, *_parameters_today(target, is_unbound))]


if __name__ == "__main__":
    print("\n".join(record(sys.argv[1])))
