"""Prints what a user may rely on, one fact to a line. It runs under any release, so it knows little of ours.

Each fact is worded so that a compatible change only adds lines.
"""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import io
import pkgutil
import re
import sys
import tempfile
from pathlib import Path
from typing import Literal, get_args, get_origin
from unittest import mock

import arinc
import firmware_py
import registers
from firmware_py.config.section import Section

DEFINED = re.compile(r"^(?:def |class |from .* as )?([A-Za-z]\w*)(?:\(|:| =|  #|$)", re.MULTILINE)
EVERY_TABLE = [
    '[signals]\nicing = { channel = 0, label = "351", states = [{ set = [11], value = 1 }] }',
    '[[inputs]]\nkind = "serial"\nport = "a"\nframing = "qinno"',
    '[[inputs]]\nkind = "can"\nchannel = "a"',
    '[[inputs]]\nkind = "udp"\nbind = "127.0.0.1"\nport = 1\nframing = "chapter10"',
    '[[outputs]]\nkind = "serial"\nport = "a"',
    '[[outputs]]\nkind = "can"\nchannel = "a"',
    '[[outputs]]\nkind = "tcp"\nhost = "a"\nport = 1',
    '[[outputs]]\nkind = "file"\npath = "a"',
]


def parser_of(main, *words):
    with mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    ) as parse:
        with contextlib.suppress(SystemExit):
            main(list(words))
        return parse.call_args.args[0]


def flags():
    for package in ("firmware_py", "hwtest"):
        main = importlib.import_module(f"{package}.commands.main").main
        for command in parser_of(main)._actions[-1].choices:
            parser = parser_of(main, command)._actions[-1].choices[command]
            for action in parser._actions:
                for flag in action.option_strings or ["ARGUMENT"]:
                    name = f"flag {parser.prog} {flag}"
                    yield f"{name} takes {action.nargs}"
                    yield from (f"{name} {choice}" for choice in action.choices or ())
                    if not action.required:
                        yield f"{name} is by default {action.default}"


def keys():
    found = []

    def place(section):
        return f"key {re.sub(r'[][0-9]', '', section.place)} {section.values.get('kind', '')}"

    def refuse_keys_but(section, known, original=Section.refuse_keys_but):
        found.extend(f"{place(section)} {key}" for key in known)
        original(section, known)

    def read(section, cls, original=Section.read, **already_read):
        for field in dataclasses.fields(cls):
            name = f"{place(section)} {field.name}"
            if field.default is not dataclasses.MISSING:
                found.append(f"{name} is by default {field.default}")
            if "range" in field.metadata:
                found.append(f"{name} is within {field.metadata['range']}")
            if get_origin(field.type) is Literal:
                found.extend(f"{name} {choice}" for choice in get_args(field.type))
        return original(section, cls, **already_read)

    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.multiple(Section, refuse_keys_but=refuse_keys_but, read=read),
    ):
        for table in EVERY_TABLE:
            (path := Path(folder, "config.toml")).write_text(f'[aircraft]\naddress = "ABC123"\n{table}')
            with contextlib.suppress(firmware_py.InputError):  # a kind of link that came later
                firmware_py.load_config(path)
    return found


def calls(name, thing):
    yield name
    with contextlib.suppress(TypeError, ValueError):
        parameters = inspect.signature(thing).parameters.values()
        required = sum(each.default is each.empty for each in parameters)
        yield from (f"{name} may get {count} arguments" for count in range(required, len(parameters) + 1))
        yield from (f"{name} has {each.name} at {at}" for at, each in enumerate(parameters))


def names():
    things = {f"firmware_py.{name}": getattr(firmware_py, name) for name in firmware_py.__all__}
    for package in (arinc, registers):
        for each in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            module = importlib.import_module(each.name)
            for name in DEFINED.findall(inspect.getsource(module)):
                if hasattr(module, name):
                    things[f"{each.name}.{name}"] = getattr(module, name)
    for name, thing in things.items():
        yield from calls(f"name {name}", thing)
        if inspect.isclass(thing):
            for member in {*dir(thing), *getattr(thing, "__annotations__", ())}:
                if not member.startswith("_"):
                    yield from calls(f"name {name}.{member}", getattr(thing, member, None))


if __name__ == "__main__":
    with contextlib.redirect_stdout(io.StringIO()):
        facts = {*flags(), *keys(), *names()}
    sys.stdout.write("".join(f"{fact}\n" for fact in sorted(facts)))
