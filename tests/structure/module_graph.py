"""Finds which source files of a crate use which others, and the cycles among them.

Run it to list the cycles of every crate, or of the crates whose folders are given.

A file uses another if it names an item that the other defines, through a path that starts with
`crate`, `super`, `self` or a child module. Re-exports are followed to the defining file, and are
not uses themselves. Test code is left out.

The source is read as text, so a use that names nothing is not seen. Examples are a call of a method
that another file's `impl` block defines, and a call of a macro that is in textual scope.
"""

import re
import sys
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]

ModulePath = tuple[str, ...]
Graph = dict[ModulePath, set[ModulePath]]

COMMENT_OR_LITERAL = re.compile(
    r"""
      //[^\n]*                                 # a line comment
    | /\*.*?\*/                                # a block comment
    | \b[bc]?r(\#*)".*?"\1                     # a raw string
    | "(?:\\.|[^"\\])*"                        # a string
    | '(?:\\x\w\w|\\u\{\w+\}|\\.|[^'\\])'      # a character
    """,
    re.DOTALL | re.VERBOSE,
)
TEST_ITEM = re.compile(r"^#\[cfg\(test\)\]\n[^\n]*(?:;$|\{$.*?^\})", re.DOTALL | re.MULTILINE)
USE = re.compile(r"^ *(pub(?:\([^)]*\))? )?use ([^;]*);", re.MULTILINE)
CHILD = re.compile(r"^(?:pub(?:\([^)]*\))? )?mod (\w+);", re.MULTILINE)
DEFINITION = re.compile(
    r"^(?:pub(?:\([^)]*\))? )?(?:(?:const|unsafe|extern) +)*"
    r"(?:fn|struct|enum|union|trait|type|const|static|macro_rules!) (\w+)",
    re.MULTILINE,
)
PATH = re.compile(r"(?<![\w:])\w+(?:::\w+)+")


@dataclass
class Module:
    """What one source file declares, imports and uses."""

    file: Path
    children: list[str]
    definitions: set[str]
    imports: dict[str, ModulePath] = field(default_factory=dict)
    glob_imports: list[ModulePath] = field(default_factory=list)
    paths_used: list[ModulePath] = field(default_factory=list)


def expand_use_tree(tree: str) -> Iterator[tuple[ModulePath, str]]:
    """Yields each path of a `use` declaration, with the name that it is imported as."""
    prefixes: list[list[str]] = [[]]
    path: list[str] = []
    alias = None
    tokens = iter(re.findall(r"\w+|[{},*]", tree + ","))
    for token in tokens:
        if token == "{":
            prefixes.append(prefixes[-1] + path)
            path = []
        elif token in ",}":
            if path:
                whole = prefixes[-1] + (path if path != ["self"] else [])
                yield tuple(whole), alias or whole[-1]
            path = []
            alias = None
            if token == "}":
                prefixes.pop()
        elif token == "as":
            alias = next(tokens)
        else:
            path.append(token)


def read_modules(file: Path, path: ModulePath = ()) -> dict[ModulePath, Module]:
    """Reads the module in `file` and all the modules under it."""
    code = TEST_ITEM.sub("", COMMENT_OR_LITERAL.sub("", file.read_text()))
    module = Module(file, CHILD.findall(code), set(DEFINITION.findall(code)))
    body = CHILD.sub("", USE.sub("", code))
    words = set(re.findall(r"\w+", body))
    for visibility, tree in USE.findall(code):
        for imported, name in expand_use_tree(tree):
            if name == "*":
                module.glob_imports.append(imported[:-1])
                continue
            module.imports[name] = imported
            if not visibility or name in words:
                module.paths_used.append(imported)
    module.paths_used += [tuple(text.split("::")) for text in PATH.findall(body)]
    if module.glob_imports:
        # Any word of the file may be a name that a glob has imported.
        module.paths_used += [("self", word) for word in words - set(module.children)]

    modules = {path: module}
    is_folder_root = file.name in ("lib.rs", "main.rs", "mod.rs")
    folder = file.parent if is_folder_root else file.with_suffix("")
    for child in module.children:
        plain = folder / f"{child}.rs"
        child_file = plain if plain.exists() else folder / child / "mod.rs"
        modules |= read_modules(child_file, (*path, child))
    return modules


def resolve(
    modules: dict[ModulePath, Module],
    start: ModulePath,
    path: ModulePath,
    globs_searched: frozenset[ModulePath] = frozenset(),
) -> ModulePath | None:
    """Returns the module that defines the item that `path` names, as seen from the module `start`.

    Returns `None` for a path into another crate, and for a path that names a module and no item.
    `globs_searched` holds the modules whose globs led here, since globs may import each other.
    """
    current = start
    for position, name in enumerate(path):
        module = modules[current]
        rest = path[position + 1 :]
        imported = module.imports.get(name)
        # A function may have the name of a module. A path that ends there means the function.
        is_function = not rest and (name in module.definitions or imported is not None)
        if name == "crate":
            current = ()
        elif name == "super":
            current = current[:-1]
        elif name == "self":
            continue
        elif name in module.children and not is_function:
            current = (*current, name)
        elif name in module.definitions:
            return current
        elif imported and (imported[0] != name or name in module.children):
            return resolve(modules, current, imported + rest, globs_searched)
        else:
            if current not in globs_searched:
                for glob in module.glob_imports:
                    target = resolve(
                        modules, current, (*glob, name, *rest), globs_searched | {current}
                    )
                    if target is not None:
                        return target
            # A macro may define the item. That is assumed only if the path says where to look.
            return current if position > 0 and not globs_searched and not imported else None
    return None


def file_graph(modules: dict[ModulePath, Module]) -> Graph:
    """Returns the modules that each module uses."""
    graph: Graph = {}
    for path, module in modules.items():
        targets = {resolve(modules, path, used) for used in module.paths_used}
        graph[path] = {target for target in targets if target is not None and target != path}
    return graph


def folder_graph(graph: Graph) -> Graph:
    """Lifts each use to the two sibling modules that it runs between."""
    lifted: Graph = {path: set() for path in graph}
    for source, targets in graph.items():
        for target in targets:
            pairs = enumerate(zip(source, target, strict=False), start=1)
            if depth := next((depth for depth, (a, b) in pairs if a != b), None):
                lifted[source[:depth]].add(target[:depth])
    return lifted


def cycles_in(graph: Graph) -> set[frozenset[ModulePath]]:
    """Returns each set of modules that can all reach one another."""

    def reachable_from(start: ModulePath) -> set[ModulePath]:
        found: set[ModulePath] = set()
        pending = list(graph[start])
        while pending:
            if (path := pending.pop()) not in found:
                found.add(path)
                pending += graph[path]
        return found

    reach = {path: reachable_from(path) for path in graph}
    groups = (frozenset(other for other in reach[path] if path in reach[other]) for path in graph)
    return {group for group in groups if group}


def describe_cycles(root_file: Path) -> list[str]:
    """Describes every cycle between the files of a crate, and between its sibling folders."""
    files = file_graph(read_modules(root_file))
    described = {}
    for graph in (folder_graph(files), files):
        for cycle in cycles_in(graph):
            name = {path: "::".join(path) or "crate" for path in cycle}
            described[cycle] = f"A cycle in {root_file}:" + "".join(
                f"\n  {name[path]} uses {', '.join(sorted(name[to] for to in graph[path] & cycle))}"
                for path in sorted(cycle)
            )
    return sorted(described.values())


def crate_roots(folders: list[str] | None = None) -> list[Path]:
    """Returns the root files of the crates in `folders`, or else of the whole workspace."""
    workspace = tomllib.loads((REPOSITORY / "Cargo.toml").read_text())["workspace"]
    roots = []
    for folder in folders or workspace["members"]:
        candidates = [REPOSITORY / folder / "src" / name for name in ("lib.rs", "main.rs")]
        existing = [root for root in candidates if root.exists()]
        if not existing:
            raise FileNotFoundError(f"{folder} is not the folder of a crate")
        roots += existing
    return roots


if __name__ == "__main__":
    cycles = [cycle for root in crate_roots(sys.argv[1:]) for cycle in describe_cycles(root)]
    print("\n".join(cycles) or "There are no cycles.")
    sys.exit(1 if cycles else 0)
