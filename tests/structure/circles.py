"""Fails if Rust files import each other in circles. Usage: circles.py FOLDER...

A file imports the file that defines an item which it names, in a `use` or by a path in its code.
Re-exports are followed to the definition. `mod x;` and a mod.rs's `pub use` are not imports. This
reads text, not types, so it does not see a method that is called without naming its file.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

# A path from the crate's root, such as ("limiter", "faces", "Halo").
Name = tuple[str, ...]
Graph = dict[Path, set[Path]]

ROOTS = ("lib.rs", "main.rs")
NOT_CODE = re.compile(
    r"""//[^\n]* | /\*.*?\*/ | \br(\#*)".*?"\1 | "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])'""",
    re.DOTALL | re.VERBOSE,
)
USE = re.compile(r"\b(pub\s+)?use\s+([\w\s:{},*]+);")


def leaves(tree: str) -> Iterator[tuple[str, Name]]:
    """Each name that a `use` binds, with its path: `a::{b, c as d}` gives b and d."""
    prefixes: list[Name] = [()]
    for text, mark in re.findall(r"([^{},]*)([{},])", tree + ","):
        words = re.findall(r"\w+|\*", text)
        if mark == "{":
            prefixes.append(prefixes[-1] + tuple(words))
        elif words:
            alias = words[-1] if "as" in words else None
            path = prefixes[-1] + tuple(words[:-2] if alias else words)
            path = path[:-1] if path[-1] == "self" else path
            yield alias or path[-1], path
        if mark == "}":
            prefixes.pop()


@dataclass
class Module:
    file: Path
    defined: set[str]
    words: set[str]
    imports: list[Name]
    bound: dict[str, Name] = field(default_factory=dict)
    globs: list[Name] = field(default_factory=list)


def read(file: Path) -> Module:
    text = re.sub(r"\bpub\s*\([^)]*\)", "pub", NOT_CODE.sub(" ", file.read_text()))
    code = USE.sub(" ", text)
    item = r"^(?:\w+ +)*(?:fn|struct|enum|trait|type|const|static|macro_rules!) (\w+)"
    module = Module(
        file,
        defined=set(re.findall(item, code, re.MULTILINE)),
        words=set(re.findall(r"(?<![\w.:])\w+", code)),
        imports=[tuple(p.split("::")) for p in re.findall(r"\w+(?:::\w+)+", code)],
    )
    for public, tree in USE.findall(text):
        for name, path in leaves(tree):
            if name == "*":
                module.globs.append(path[:-1])
            else:
                module.bound[name] = path
            if not (public and file.name == "mod.rs") or name in module.words:
                module.imports.append(path)
    return module


class Crate:
    def __init__(self, root: Path) -> None:
        self.modules: dict[Name, Module] = {}
        for file in root.rglob("*.rs"):
            name = file.relative_to(root).with_suffix("").parts
            is_head = file.name in ("mod.rs", *ROOTS)
            self.modules[name[:-1] if is_head else name] = read(file)

    def find(self, at: Name, path: Name, seen: tuple[object, ...] = ()) -> Name | None:
        """The module or item that `path` means in the module `at`, or None if it is foreign."""
        if not path or at not in self.modules:
            return at
        if (at, path) in seen:
            return None
        module, first, rest = self.modules[at], path[0], path[1:]
        seen = (*seen, (at, path))
        if first in ("crate", "super", "self"):
            start = {"crate": (), "super": at[:-1], "self": at}[first]
            return self.find(start, rest, seen)
        is_child = (*at, first) in self.modules
        # A function may have the name of a module, but only a module has more after it.
        if is_child and rest:
            return self.find((*at, first), rest, seen)
        if first in module.defined or first == "*":
            return (*at, f"item {first}")
        if first in module.bound:
            return self.find(at, module.bound[first] + rest, seen)
        if is_child:
            return (*at, first)
        for glob in module.globs:
            # A glob cannot supply the start of its own path.
            if glob[0] != first and (found := self.find(at, glob + path, seen)):
                return found
        return None

    def imported_by(self, at: Name) -> set[Path]:
        module = self.modules[at]
        unbound = module.words - module.defined - module.bound.keys()
        by_glob = [(*glob, word) for glob in module.globs for word in unbound]
        found = (self.find(at, path) for path in module.imports + by_glob)
        items = (name for name in found if name and name not in self.modules)
        return {self.modules[item[:-1]].file for item in items} - {module.file}


def imports_in(folder: Path) -> Graph:
    """What each file under `folder` imports from the others there."""
    roots = [
        p for p in (folder, *folder.parents) if any((p / r).exists() for r in ROOTS)
    ]
    if not folder.is_dir() or not roots:
        sys.exit(f"{folder} is not a folder of a crate")
    crate = Crate(roots[0])
    inside = {n: m.file for n, m in crate.modules.items() if folder in m.file.parents}
    return {f: crate.imported_by(n) & set(inside.values()) for n, f in inside.items()}


def circles(graph: Graph) -> list[list[Path]]:
    """The largest groups of files in which each reaches every other."""
    reached = {file: set(imports) for file, imports in graph.items()}
    for through in graph:
        for files in reached.values():
            if through in files:
                files |= reached[through]
    groups = {frozenset(b for b in reached[a] if a in reached[b]) for a in graph}
    return sorted(sorted(group) for group in groups if group)


def main(folders: list[str]) -> int:
    if not folders:
        sys.exit(__doc__)
    status = 0
    for given in folders:
        folder = Path(given).resolve()
        graph = imports_in(folder)
        groups = circles(graph)
        for group in groups:
            status = 1
            print(f"These {len(group)} files import each other:")
            for file in group:
                others = (str(f.relative_to(folder)) for f in group if f in graph[file])
                print(f"    {file.relative_to(folder)} -> {', '.join(others)}")
        print(f"{given}: {len(graph)} files, {len(groups)} circles")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
