"""Puts a mutant into the running interpreter. No file is changed, so a run can be stopped at any time."""

import compileall
import gc
import sys
from collections import defaultdict
from functools import cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType

import grimp

_OUR_PACKAGES = ("arinc", "registers", "firmware_py", "hwtest", "tests")


def module_of(path):
    return path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


class Planter:
    def __init__(self):
        self._functions = defaultdict(list)
        gc.unfreeze()  # frozen objects are not listed
        for each in gc.get_objects():
            if type(each) is FunctionType:
                self._functions[_place(each.__code__)].append(each)
        for package in _OUR_PACKAGES:  # or, under PYTHONDONTWRITEBYTECODE, every fork would compile them
            compileall.compile_dir(Path(package).resolve(), quiet=1)
        imports = grimp.build_graph(*_OUR_PACKAGES, cache_dir=None)
        self.importers_of = cache(imports.find_downstream_modules)

    def plant(self, mutant, import_again):
        """Only for a process that ends afterwards."""
        file = str(Path(mutant.path).resolve())
        code = compile(mutant.source, file, "exec", dont_inherit=True)
        module = module_of(mutant.path)
        if not import_again and module in sys.modules:  # a command loads its modules only when it runs
            # A lambda comes with the function around it.
            named = [inner for inner in _within(code) if not inner.co_name.startswith("<")]
            exchanges = [(function, inner) for inner in named for function in self._functions[_place(inner)]]
            if not exchanges:
                raise RuntimeError(f"no function of {mutant.path} was found")
            for function, inner in exchanges:
                function.__code__ = inner
            return
        get_code = SourceFileLoader.get_code
        SourceFileLoader.get_code = lambda loader, name: code if name == module else get_code(loader, name)
        for name in {module, *self.importers_of(module)} & sys.modules.keys():
            package, _, last = name.rpartition(".")
            if package in sys.modules:
                vars(sys.modules[package]).pop(last, None)
            del sys.modules[name]


def _place(code):
    return code.co_filename, code.co_qualname, code.co_firstlineno


def _within(code):
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield inner
            yield from _within(inner)
