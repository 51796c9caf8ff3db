"""The mutants of one source file."""

import ast
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from itertools import accumulate

from cosmic_ray.ast import ast_nodes, get_ast, is_number
from cosmic_ray.operators.provider import OperatorProvider
from parso.python.tree import Number

# Of cosmic-ray's eleven replacements for each operator, and seven for each comparison, the likeliest slips.
_BINARY = (
    "Add_Sub Sub_Add Mul_Div Div_Mul FloorDiv_Div Mod_FloorDiv Pow_Mul "
    "LShift_RShift RShift_LShift BitOr_BitAnd BitAnd_BitOr BitXor_BitOr"
)
_COMPARISONS = "Eq_NotEq NotEq_Eq Is_IsNot IsNot_Is Lt_LtE Lt_Gt LtE_Lt LtE_GtE Gt_GtE Gt_Lt GtE_Gt GtE_LtE"
_OTHERS = (
    "AddNot ReplaceTrueWithFalse ReplaceFalseWithTrue ReplaceAndWithOr ReplaceOrWithAnd NumberReplacer "
    "ReplaceBreakWithContinue ReplaceContinueWithBreak ExceptionReplacer ZeroIterationForLoop"
)
_OPERATORS = {
    name: OperatorProvider()[name]()
    for name in (
        *(f"ReplaceBinaryOperator_{each}" for each in _BINARY.split()),
        *(f"ReplaceComparisonOperator_{each}" for each in _COMPARISONS.split()),
        *(f"ReplaceUnaryOperator_Delete_{each}" for each in ("USub", "Not", "Invert")),
        *_OTHERS.split(),
    )
}


class _ByAQuarter:
    """In place of cosmic-ray's plus and minus 1, which is nothing to 600,000 µs and everything to 0.105."""

    def mutation_positions(self, node):
        is_measure = is_number(node) and node.value[:2] not in ("0x", "0o")
        value = ast.literal_eval(node.value) if is_measure else 0
        return [node.start_pos] * 2 * (value != 0 and (isinstance(value, float) or abs(value) >= 100))

    def mutate(self, node, index):
        value = ast.literal_eval(node.value)
        return Number(repr(type(value)(round(value * (1.25, 0.75)[index], 12))), node.start_pos)


@dataclass(frozen=True)
class Mutant:
    path: str
    original: str
    start: int
    end: int
    replacement: str
    """For `original[start:end]`."""

    @property
    def source(self):
        return self.original[: self.start] + self.replacement + self.original[self.end :]

    @property
    def line(self):
        return self.original.count("\n", 0, self.start) + 1

    @cached_property
    def key(self):
        """It changes with the file, so that no verdict outlives the code that it was about."""
        return sha256(f"{self.path}\n{self.source}".encode()).hexdigest()[:16]

    def __str__(self):
        before = self.original[: self.start].rpartition("\n")[2].lstrip()
        after = self.original[self.end :].partition("\n")[0]
        change = f"{self.original[self.start : self.end]} → {self.replacement}"
        return " ".join(f"{self.path}:{self.line}: {before}«{change}»{after}".split())


def mutants_of(path, source):
    line_starts = [0, *accumulate(len(line) + 1 for line in source.split("\n"))]
    # The numbers of `arinc` and `registers` are bits and scales, and must be exact. The core's are limits.
    by_a_quarter = _ByAQuarter() if path.startswith("firmware_py") else None
    for node in ast_nodes(get_ast(source)):
        is_limit = by_a_quarter and by_a_quarter.mutation_positions(node)
        for operator in [by_a_quarter] if is_limit else _OPERATORS.values():
            for index, _ in enumerate(operator.mutation_positions(node)):
                if _only_declares(node):
                    continue
                alone = deepcopy(node, {id(node.parent): node.parent})
                old = node.get_code(include_prefix=False)
                new = operator.mutate(alone, index).get_code(include_prefix=False).lstrip(" ")
                line, column = node.start_pos
                mutant = _narrowed(path, source, line_starts[line - 1] + column, old, new)
                if (":=" not in old and old not in ("*", "**", "/")) or _is_python(mutant.source):
                    yield mutant


def _is_python(source):
    """cosmic-ray also makes `if not x := y`, and takes the signs in `{**x}` and `f(x, /)` for arithmetic."""
    try:
        ast.parse(source)
    except SyntaxError:
        return False
    return True


def _only_declares(node):
    """Whether it is in a type annotation, or in a decorator such as `dataclass(frozen=True)`."""
    while parent := node.parent:
        before = node.get_previous_sibling()
        if (
            parent.type == "decorator"
            or before == "->"
            or (before == ":" and parent.type in ("tfpdef", "annassign"))
        ):
            return True
        node = parent
    return False


def _narrowed(path, source, start, old, new):
    """Without the words at either end that have not changed."""
    olds, news = old.split(" "), new.split(" ")
    while min(len(olds), len(news)) > 1 and olds[-1] == news[-1]:
        del olds[-1], news[-1]
    while min(len(olds), len(news)) > 1 and olds[0] == news[0]:
        start += len(olds[0]) + 1
        del olds[0], news[0]
    lost_lines = "\n" * (old.count("\n") - new.count("\n"))  # a function is found by its line number
    return Mutant(path, source, start, start + len(" ".join(olds)), " ".join(news) + lost_lines)
