"""Which tests can notice a change to a line."""

import ast
from collections import defaultdict
from pathlib import Path


class Reach:
    def __init__(self, sources, run_on_import, lines_of_test, source_of_test):
        """`run_on_import` and each value of `lines_of_test` give, for a path, the lines that ran."""
        self._run_on_import, self._source_of_test = run_on_import, source_of_test
        self._tests_at = defaultdict(set)
        for test, lines_of_path in lines_of_test.items():
            for path, lines in lines_of_path.items():
                for line in lines:
                    self._tests_at[path, line].add(test)
        # Such as the configuration, which reads tables of the core. Its lines are not measured.
        others = (path for path in Path("firmware_py").rglob("*.py") if str(path) not in sources)
        self._used_elsewhere = {
            alias.name
            for path in others
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }
        self._statements, self._uses, self._of_name = {}, defaultdict(set), {}
        for path, source in sources.items():
            self._index(path, ast.parse(source), owner=None, in_function=False)

    def is_fixed_on_import(self, path, line):
        """Then its module has to be imported again, and not just have one function exchanged."""
        lines, _, in_function = self._statements[path, line]
        return not in_function or not set(lines).isdisjoint(self._run_on_import.get(path, ()))

    def tests(self, path, line):
        """Those that run the line, and for a table or a constant, those that run a line which names it."""
        lines, owner, _ = self._statements[path, line]
        tests = set().union(*(self._tests_at[path, each] for each in lines))
        return tests | self._tests_of_name(path, owner) if self.is_fixed_on_import(path, line) else tests

    def _tests_of_name(self, path, names):
        if (path, names) not in self._of_name:
            tests, seen, waiting = set(), set(), [(path, name) for name in names or ()]
            while waiting:
                home, name = waiting.pop()
                if (home, name) in seen:
                    continue
                seen.add((home, name))
                tests.update(test for test, source in self._source_of_test.items() if name in source)
                for place in self._uses[name]:
                    if name.startswith("_") and place[0] != home:
                        continue
                    lines, owner, _ = self._statements[place]
                    tests.update(*(self._tests_at[place[0], each] for each in lines))
                    if self.is_fixed_on_import(*place):
                        waiting += [(place[0], each) for each in owner or ()]
            is_unknown = not tests or not self._used_elsewhere.isdisjoint(names or ())
            self._of_name[path, names] = set(self._source_of_test) if is_unknown else tests
        return self._of_name[path, names]

    def _index(self, path, node, owner, in_function):
        """A line's owner is the names by which other code gets at what it makes."""
        for child in ast.iter_child_nodes(node):
            if isinstance(child, ast.Name | ast.Attribute) and isinstance(child.ctx, ast.Load):
                self._uses[child.id if isinstance(child, ast.Name) else child.attr].add((path, child.lineno))
            names = owner
            if isinstance(child, ast.stmt):
                if not in_function:
                    names = (*(owner or ()), *_names_bound(child))
                lines = range(_first_line(child), _end_of_head(child) + 1)
                for line in range(_first_line(child), child.end_lineno + 1):
                    self._statements[path, line] = (lines if line in lines else [line]), names, in_function
            self._index(path, child, names, in_function or isinstance(child, ast.FunctionDef))


def _first_line(statement):
    return min(each.lineno for each in (statement, *getattr(statement, "decorator_list", ())))


def _end_of_head(statement):
    return statement.body[0].lineno - 1 if hasattr(statement, "body") else statement.end_lineno


def _names_bound(statement):
    if hasattr(statement, "name"):
        return [] if statement.name.startswith("__") else [statement.name]
    return [
        each.id
        for each in ast.walk(statement)
        if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)
    ]
