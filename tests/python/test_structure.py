# SPDX-License-Identifier: GPL-3.0-or-later
"""The tree's layers, and what the libraries export."""
import graphlib
import re
import subprocess
from collections import Counter

from support import BUILD, ROOT

C_LAYERS = re.search(r"set\(layers ([^)]*)\)", (ROOT / "lib/CMakeLists.txt").read_text())[1].split()
LAYERS = [*C_LAYERS, "blocks", "python", "air"]
PUBLIC_HEADERS = sorted((ROOT / "include/dstc").glob("*.h"))


def sources(layer):
    return [path for path in (ROOT / "lib" / layer).rglob("*")
            if path.suffix in (".c", ".h", ".cc")]


def includes(path):
    return re.findall(r'^\s*#\s*include\s*["<]([^">]+)', path.read_text(), re.MULTILINE)


def symbols(path, *flags):
    listing = subprocess.check_output(["nm", "--format=just-symbols", *flags, path], text=True)
    return set(listing.split())


def test_every_folder_is_a_layer():
    folders = {path.name for path in (ROOT / "lib").iterdir() if path.is_dir()}
    assert folders == {*LAYERS, "cmake"}


def test_no_folder_is_crowded():
    counts = Counter((path.parent, path.suffix) for path in (ROOT / "lib").rglob("*")
                     if path.suffix in (".c", ".py"))
    assert {place: count for place, count in counts.items() if count > 14} == {}


def test_the_manual_lists_the_layers_in_their_order():
    page = (ROOT / "docs/contributing.md").read_text()
    packages = sorted(path.parent.name for path in (ROOT / "lib/python/dstc").glob("*/__init__.py"))
    assert re.findall(r"^\| `(\w+)/` \|", page, re.MULTILINE) == LAYERS
    assert sorted(re.findall(r"^\| `dstc\.(\w+)` \|", page, re.MULTILINE)) == packages


def test_a_layer_includes_only_those_before_it():
    upward = [(path, name) for rank, layer in enumerate(LAYERS) for path in sources(layer)
              for name in includes(path) if name.split("/")[0] in [*LAYERS[rank + 1:], ".."]]
    assert not upward


def test_no_modules_include_each_other():
    """A module is a header with the source file of the same name."""
    needs = {}
    for path in [*PUBLIC_HEADERS, *(path for layer in LAYERS for path in sources(layer))]:
        module = f"{path.parent.name}/{path.stem}"
        for name in includes(path):
            beside = (path.parent / name).exists()
            other = (f"{path.parent.name}/{name}" if beside else name).removesuffix(".h")
            needs.setdefault(module, set()).update({other} - {module})
    assert "burst/format" in needs["burst/header"]
    graphlib.TopologicalSorter(needs).prepare()  # names a cycle, if there is one


def test_each_source_file_states_its_licence():
    paths = [path for folder in ("apps", "examples", "include", "lib", "tests")
             for path in (ROOT / folder).rglob("*")
             if path.suffix in (".c", ".h", ".cc", ".py", ".pyi")]
    assert paths and not [path for path in paths if "SPDX" not in path.read_text()[:100]]


def test_a_layer_calls_only_those_before_it():
    """A public header could hide a call upward, so this asks the object files."""
    objects = [path for path in (BUILD / "lib/CMakeFiles").glob("dstc_*.dir/*/*.c.o")
               if (ROOT / "lib" / path.parent.name / path.stem).exists()]
    listing = subprocess.check_output(["readelf", "--wide", "--syms", *objects], text=True)
    home, calls = {}, []
    for path, table in zip(objects, listing.split("\nFile: ")[1:]):
        rank = C_LAYERS.index(path.parent.name)
        for section, name in re.findall(r"GLOBAL +\w+ +(\w+) (dstc_\w+)", table):
            if section == "UND":
                calls.append((rank, path.name, name))
            else:
                home[name] = rank
    assert calls and not [(file, name) for rank, file, name in calls if home[name] > rank]


def test_the_c_library_knows_nothing_of_gnu_radio():
    paths = [*PUBLIC_HEADERS, *(path for layer in C_LAYERS for path in sources(layer))]
    assert not [path for path in paths if path.suffix == ".cc"]
    assert not [(path, name) for path in paths for name in includes(path)
                if name.startswith(("gnuradio/", "pmt/", "uhd/", "pybind11/"))]


def test_the_c_library_neither_prints_nor_exits():
    used = {name.split("@")[0] for name in symbols(BUILD / "lib/libdstc.so", "-D", "-u")}
    assert "malloc" in used
    assert not used & {"stdout", "stderr", "printf", "puts", "perror", "exit", "_exit", "abort",
                       "rand", "setlocale"}


def test_the_exported_symbols_are_exactly_the_api():
    declared = {name for path in PUBLIC_HEADERS for name in
                re.findall(r"^DSTC_API\b[^;(]*?(\w+)\(", path.read_text(), re.MULTILINE)}
    assert symbols(BUILD / "lib/libdstc.so", "-D", "--defined-only") == declared


def test_each_public_header_stands_alone():
    for header in PUBLIC_HEADERS:
        subprocess.run(["cc", "-xc", "-std=c11", "-fsyntax-only", "-Wall", "-Wextra", "-pedantic",
                        "-Werror", "-I", ROOT / "include", "-"], text=True, check=True,
                       input=f"#include <dstc/{header.name}>\n")


def test_links_in_the_manual_lead_somewhere():
    broken = []
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for name, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or anchor and anchor not in anchors(target):
                broken.append((page.name, name, anchor))
    assert not broken


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
