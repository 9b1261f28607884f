"""Every released constant, field and function of the C headers is as headers.txt has it."""

import os
import re
import shlex
import struct
import subprocess

import pytest
from cffi import FFI
from pycparser import CParser, c_ast
from pycparser.c_generator import CGenerator

from released.pins import assert_none, breaks, snapshot
from support.needs import ROOT, need_tool

INCLUDE = ROOT / "native/include"
STANDARD = "bool size_t " + " ".join(f"{u}int{n}_t" for u in ("", "u") for n in (8, 16, 32, 64))


def preprocessed(header, empty_headers):
    compiler, *flags = shlex.split(os.environ.get("CC", "cc"))
    search = ["-nostdinc", f"-I{empty_headers}", f"-I{INCLUDE}"]
    command = [need_tool(compiler, "gcc"), *flags, "-E", "-P", *search, header]
    return re.sub(r"_Static_assert\(.*?\"\);", "", subprocess.check_output(command, text=True))


def spelt(node):
    """A type as C writes it, without the names of what has it or of its parameters."""

    def forget_names(part):
        if isinstance(part, c_ast.TypeDecl):
            part.declname = None
        for _, child in part.children():
            forget_names(child)

    forget_names(node)
    return CGenerator().visit(c_ast.Typename(None, [], None, node))


def fields(ffi, name, members):
    layout = dict(ffi.typeof(name).fields)
    for member in members:
        if member.name is None:  # a union, whose fields count as the struct's own
            yield from fields(ffi, name, member.type.decls)
        elif not member.name.startswith("reserved"):
            field = layout[member.name]
            kind = re.sub(r"\[.*", "[]", spelt(member.type))
            # A struct may grow, and its own fields are pinned. So may an array with no length.
            is_open = field.type.kind == "struct" or getattr(field.type, "length", 0) is None
            size = "" if is_open else f", {ffi.sizeof(field.type)} bytes"
            yield f"{name}.{member.name}", f"{kind} at {field.offset}{size}"


def declarations(source):
    ffi = FFI()
    ffi.cdef(source)
    standard = "".join(f"typedef int {name};" for name in STANDARD.split())
    for node in CParser().parse(standard + source).ext[len(STANDARD.split()) :]:
        inner = node.type if isinstance(node.type, c_ast.Enum) else node.type.type
        if isinstance(inner, c_ast.Enum):
            values = ffi.dlopen(None)
            for constant in inner.values.enumerators:
                yield constant.name, f"{node.name or 'int'} {getattr(values, constant.name)}"
        elif isinstance(inner, c_ast.Struct) and inner.decls:
            yield from fields(ffi, node.name, inner.decls)
        else:
            yield node.name, spelt(node.type)


def headers(empty_headers):
    """For each header, all that including it declares."""
    for name in ("stdbool.h", "stddef.h", "stdint.h"):
        (empty_headers / name).touch()
    paths = sorted(INCLUDE.glob("myoloop/*.h"))
    return {path.name: dict(declarations(preprocessed(path, empty_headers))) for path in paths}


def has_risen(old, new):
    (old_kind, old_number), (new_kind, new_number) = old.split(), new.split()
    return old_kind == new_kind and int(new_number) > int(old_number)


@pytest.mark.skipif(struct.calcsize("P") != 8, reason="the offsets are for 64-bit pointers")
def test_the_headers_keep_every_released_declaration(tmp_path):
    declared = headers(tmp_path)
    today = {f"{h} {name}": value for h in declared for name, value in declared[h].items()}
    homes = {}  # a name is pinned in the smallest header that gives it
    for header in sorted(declared, key=lambda header: len(declared[header])):
        for name in declared[header]:
            homes.setdefault(name, f"{header} {name}")
    released = snapshot("headers.txt", {item: today[item] for item in homes.values()})
    for name in released.keys() & today.keys():
        if name.endswith(("_COUNT", "_VERSION")) and has_risen(released[name], today[name]):
            del released[name]
    assert_none(breaks(released, today))
