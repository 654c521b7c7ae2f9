"""Drops each term of a unit's decisions in turn, and reports those that no script misses.

A term is an operand of `&` or `|`, the condition of an `If` or `Elif`, or either choice of a `Mux`.
Each gets a switch, so that one compiled unit holds every mutant and the port `mutant` picks one.
"""

import ast
import inspect
import sys
from functools import reduce
from operator import and_, or_
from types import ModuleType
from unittest import mock

from amaranth import Const, Signal, Value

from decisions import Bench

_NEUTRAL = {"BitAnd": 1, "BitOr": 0}


class Mutants(ast.NodeTransformer):
    """Copies of these classes with switches, as attributes. Give each after those that it uses."""

    def __init__(self, *classes):
        self.terms, self._reached, self._live = [None], set(), set()
        self._selected = Signal(12, name="mutant")
        with mock.patch.dict(sys.modules):
            for name in dict.fromkeys(kind.__module__ for kind in classes):
                self._copy(name, {kind.__name__ for kind in classes if kind.__module__ == name})

    def _copy(self, name, wanted):
        self._file = inspect.getsourcefile(sys.modules[name])
        tree = ast.parse(inspect.getsource(sys.modules[name]))
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and node.name in wanted:
                self.generic_visit(node)
        sys.modules[name] = module = ModuleType(name)
        module._mutants = self
        exec(compile(ast.fix_missing_locations(tree), self._file, "exec"), vars(module))
        vars(self).update({kind: getattr(module, kind) for kind in wanted})

    def _numbers(self, nodes, how):
        first = len(self.terms)
        self.terms += [f"{self._file}:{node.lineno}: {how} {ast.unparse(node)}" for node in nodes]
        return ast.Constant(tuple(range(first, len(self.terms))))

    def _call(self, method, *arguments):
        return ast.Call(ast.parse(f"_mutants.{method}", mode="eval").body, list(arguments), [])

    def visit_BinOp(self, node):
        if (kind := type(node.op).__name__) not in _NEUTRAL:
            return self.generic_visit(node)

        def operands(each):
            chained = isinstance(each, ast.BinOp) and type(each.op) is type(node.op)
            return [*operands(each.left), *operands(each.right)] if chained else [each]

        terms = operands(node)
        numbers = self._numbers(terms, "without")
        return self._call("joined", ast.Constant(kind), numbers, *map(self.visit, terms))

    def visit_AugAssign(self, node):
        if type(node.op).__name__ not in _NEUTRAL:
            return self.generic_visit(node)
        before = ast.copy_location(ast.Name(node.target.id, ast.Load()), node)
        return ast.Assign([node.target], self.visit(ast.BinOp(before, node.op, node.value)))

    def visit_Call(self, node):
        if ast.unparse(node.func) not in ("m.If", "m.Elif", "Mux"):
            return self.generic_visit(node)
        numbers = [self._numbers(node.args[:1], how) for how in ("never", "always")]
        self.generic_visit(node)
        node.args[0] = self._call("forced", *numbers, node.args[0])
        return node

    def _switched(self, number, term, value):
        self._reached.add(number)
        if isinstance(term, int | Const) and Const.cast(term).value == value:
            return term
        assert len(Value.cast(term)) == 1, self.terms[number]
        self._live.add(number)
        return term | (self._selected == number) if value else term & (self._selected != number)

    def joined(self, kind, numbers, *terms):
        self._reached.update(numbers)
        if any(isinstance(term, Value) for term in terms):
            terms = [
                self._switched(n, t, _NEUTRAL[kind]) for n, t in zip(numbers, terms, strict=True)
            ]
        return reduce(and_ if _NEUTRAL[kind] else or_, terms)

    def forced(self, never, always, condition):
        return self._switched(*always, self._switched(*never, condition, 0), 1)

    def survivors(self, cases, probes=()):
        """Each case is a unit made from these classes, and scripts for it. A term that no case
        even builds survives too.
        """
        killed, built = set(), set()
        for unit, scripts in cases:
            self._live = set()
            bench = Bench(unit, probes, mutant=self._selected)
            built |= self._live
            for script in scripts:
                killed |= {n for n in self._live - killed if bench.difference(script, mutant=n)}
                # Last, so that it also shows that no mutant died of what another had left.
                assert bench.difference(script, mutant=0) is None
        left = (built - killed) | (set(range(1, len(self.terms))) - self._reached)
        print(f"{len(built)} mutants", *(self.terms[number] for number in sorted(left)), sep="\n")
        return [self.terms[number] for number in sorted(left)]
