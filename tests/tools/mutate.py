"""Mutation testing: `python tests/tools/mutate.py PART [FILE...]`. `PARTS` lists the parts.

Each mutant is one small change to the code. It dies if a test fails with it. The tests run once to
learn which lines each one reaches, and then for each mutant in a fork, so this needs POSIX.
Wording is not mutated, nor are assertions and type annotations. A test that starts the program in
another process sees no mutant, so it kills none.
"""

import ast
import copy
import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
import types
from collections import defaultdict
from pathlib import Path

import pytest
from _pytest.runner import runtestprotocol

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "installer"
LEFT_OUT = "in_its_own_process or test_truth or real_sites or killed or whatever or test_agreement"
EVIDENCE = ["audit/wrench_story.py", "audit/known_facts.py", "audit/times.py", "log/facts.py"]
EVIDENCE += ["wrenches/facts.py", "wrenches/service.py", "wrenches/old_files.py"]
PARTS = {  # The source, and the folders of its tests.
    "machine": (["machine/*.py", "audit/*.py"], ["machine", "audit"]),
    "evidence": (EVIDENCE, ["evidence", "wrenches/test_service.py", "wrenches/test_lists.py"]),
    "sync": (["sync/*.py"], ["sync"]),
    "site": (["site/*.py"], ["site"]),
    "signing": (
        ["signoff/*.py", "records/attention.py", "records/audit_cache.py", "records/lists.py"],
        ["signoff", "records/test_audit_cache.py"],
    ),
}
SWAPS = {
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.Is: [ast.IsNot],
    ast.IsNot: [ast.Is],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
}
NAMES = {"min": "max", "max": "min", "any": "all", "all": "any"}


def changes(node):
    """The nodes that can take this one's place."""
    match node:
        case ast.Compare():
            for n, op in enumerate(node.ops):
                for other in SWAPS[type(op)]:
                    ops = [*node.ops[:n], other(), *node.ops[n + 1 :]]
                    yield ast.Compare(node.left, ops, node.comparators)
        case ast.BinOp():
            for other in SWAPS.get(type(node.op), ()):
                yield ast.BinOp(node.left, other(), node.right)
        case ast.BoolOp():
            yield ast.BoolOp(SWAPS[type(node.op)][0](), node.values)
        case ast.UnaryOp(op=ast.Not()):
            yield node.operand
        case ast.Constant(value=bool()):
            yield ast.Constant(not node.value)
        case ast.Constant(value=int() | float()):
            yield ast.Constant(node.value + 1)
        case ast.Name() if node.id in NAMES and isinstance(node.ctx, ast.Load):
            yield ast.Name(NAMES[node.id], ast.Load())
        case ast.If():
            yield ast.If(
                ast.BoolOp(ast.And(), [node.test, ast.Constant(False)]), node.body, node.orelse
            )
        case ast.IfExp():
            yield ast.IfExp(ast.UnaryOp(ast.Not(), node.test), node.body, node.orelse)
        case ast.Call(func=ast.Name("replace")):
            for n in range(len(node.keywords)):
                yield ast.Call(node.func, node.args, node.keywords[:n] + node.keywords[n + 1 :])
        case ast.Expr(value=ast.Yield() | ast.YieldFrom() | ast.Call()):
            yield ast.If(ast.Constant(False), [node], [])


def places(node, route=()):
    """Each node that can be mutated, with the fields and indexes that lead to it."""
    if isinstance(node, ast.Assert) or _is_assert_never(node):
        return
    yield node, route
    for name, value in ast.iter_fields(node):
        if name not in {"annotation", "returns", "decorator_list", "pattern"}:
            for index, child in enumerate(value) if isinstance(value, list) else [(None, value)]:
                if isinstance(child, ast.AST):
                    yield from places(child, (*route, (name, index)))


def _is_assert_never(node):
    match node:
        case ast.Expr(value=ast.Call(func=ast.Name("assert_never"))):
            return True
    return False


def mutants(path):
    """Yields (the class's name or None, the changed definition, the old node, the new one)."""
    for top in ast.parse(path.read_text(encoding="utf-8")).body:
        owner = top.name if isinstance(top, ast.ClassDef) else None
        for definition in top.body if owner else [top]:
            if isinstance(definition, ast.FunctionDef) or (isinstance(top, ast.Assign)):
                for old, route in places(definition):
                    for new in changes(old):
                        yield owner, (definition, route), old, new


def install(path, owner, where, new):
    """Changes the running code in place, so that every import of it is changed too."""
    definition, route = copy.deepcopy(where[0]), where[1]
    *way, (name, index) = route
    parent = definition
    for field, n in way:
        parent = getattr(parent, field) if n is None else getattr(parent, field)[n]
    if index is None:
        setattr(parent, name, new)
    else:
        getattr(parent, name)[index] = new
    module = sys.modules[".".join(path.relative_to(PACKAGE).with_suffix("").parts)]
    code = compile(ast.unparse(ast.fix_missing_locations(definition)), str(path), "exec")
    if isinstance(definition, ast.Assign):
        old = {name: value for name, value in vars(module).items() if name[:2] != "__"}
        exec(code, vars(module))
        for other in [m for name, m in sys.modules.items() if name.startswith("torquepass.")]:
            for name, value in old.items():
                if vars(other).get(name) is value:
                    vars(other)[name] = vars(module)[name]
        return
    function = vars(getattr(module, owner) if owner else module)[definition.name]
    for wrapper in ("fget", "func", "__func__", "__wrapped__"):
        function = getattr(function, wrapper, function)
    codes = (c for c in code.co_consts if isinstance(c, types.CodeType))
    function.__code__ = next(c for c in codes if c.co_name == definition.name)
    if definition.args.defaults or definition.args.kw_defaults:
        made = {}
        definition.decorator_list, definition.returns = [], None
        exec(ast.unparse(definition), dict(vars(module)), made)
        fresh = made[definition.name]
        function.__defaults__, function.__kwdefaults__ = fresh.__defaults__, fresh.__kwdefaults__


class Mutation:
    def __init__(self, paths):
        self.paths, self.reached, self.cost = paths, defaultdict(set), {}
        self.last_kill = defaultdict(float)

    def pytest_runtestloop(self, session):
        for item in session.items:
            assert self._passes(item, traced=True), f"{item.nodeid} fails with no mutant"
            if any(item in items for items in self.reached.values()):
                self._passes(item)  # Again, to learn its cost without the tracing.
        total, alive = 0, 0
        gc.freeze()
        for path in self.paths:
            in_file = (items for (name, _), items in self.reached.items() if name == str(path))
            reach_file = set().union(*in_file) or session.items
            for owner, where, old, new in mutants(path):
                lines = range(old.lineno, old.end_lineno + 1)
                items = set().union(*(self.reached[str(path), line] for line in lines))
                total += 1
                # A constant or a default is worked out before any test runs.
                if isinstance(where[0], ast.Assign) or where[1][0][0] == "args":
                    items = reach_file
                if not items or self._survives(items, path, owner, where, new):
                    alive += 1
                    was, now = (ast.unparse(n).split("\n")[0][:90] for n in (old, new))
                    print(
                        f"{path.parent.name}/{path.name}:{old.lineno}: {was} -> {now}", flush=True
                    )
        print(f"{total - alive} of {total} mutants died: {100 * (total - alive) / total:.1f} %")
        return True

    def _passes(self, item, traced=False):
        names, start = {str(path) for path in self.paths}, time.monotonic()

        def trace(frame, event, argument):
            if frame.f_code.co_filename in names:
                self.reached[frame.f_code.co_filename, frame.f_lineno].add(item)
                return trace
            return None

        sys.settrace(trace if traced else None)
        threading.settrace(trace if traced else None)
        reports = runtestprotocol(item, log=False, nextitem=item.session)  # Keeps the catalog.
        sys.settrace(None)
        self.cost[item] = time.monotonic() - start
        return not any(report.failed for report in reports)

    def _survives(self, items, path, owner, where, new):
        """The test that killed the last mutant goes first, as it most often kills the next."""
        items = sorted(items, key=lambda item: (-self.last_kill[item], self.cost[item]))
        running = multiprocessing.RawValue("i", 0)
        if child := os.fork():
            survives = os.waitpid(child, 0)[1] == 0
            if not survives:
                self.last_kill[items[running.value]] = time.monotonic()
            return survives
        try:
            install(path, owner, where, new)
        except Exception as error:
            print(f"This mutant cannot be made, and counts as alive: {error!r}")
            os._exit(0)
        for running.value, item in enumerate(items):
            # A mutant that loops or waits for ever dies by the timer.
            signal.setitimer(signal.ITIMER_VIRTUAL, 2 + 3 * self.cost[item])
            signal.alarm(int(30 + 5 * self.cost[item]))
            if not self._passes(item):
                os._exit(1)
        os._exit(0)


if __name__ == "__main__":
    os.chdir(ROOT)
    (source, folders), files = PARTS[sys.argv[1]], sys.argv[2:]
    every = [path for pattern in source for path in PACKAGE.glob(f"torquepass/{pattern}")]
    if source is not EVIDENCE:
        every = [path for path in every if not any(map(path.match, EVIDENCE))]
    chosen = [path for path in sorted(every) if not files or path.name in files]
    tests = [*(f"tests/{folder}" for folder in folders), "-k", f"not ({LEFT_OUT})"]
    options = ["-q", "-s", "--tb=no", "-p", "no:cacheprovider", "-p", "no:xdist"]
    pytest.main([*tests, *options], plugins=[Mutation(chosen)])
