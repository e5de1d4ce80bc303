"""Checks that README.md and docs/ name only what exists, and leave nothing out."""

import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md"))]

NAME = r"\b(?:bplim|BPLIM)_\w+"
FENCED = re.compile(r"^ *```([^\n]*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
COMPILED = {"c", "cpp", "fortran"}  # by snippets/CMakeLists.txt
COMMENTS = {
    "include/*.h*": r"(?s:/\*.*?\*/)|//.*",
    "include/*.f90": r"!.*",
    "CMakeLists.txt": r"#.*",
    "cmake/*": r"#.*",
    "scripts/*": r"#.*",
    "tests/*.cmake": r"#.*",
}


def code_of(pattern: str) -> str:
    files = [path for path in ROOT.glob(pattern) if path.is_file()]
    return "\n".join(re.sub(COMMENTS[pattern], "", path.read_text()) for path in files)


# find_package gives the first two their meaning.
KNOWN = {"bplim_DIR", "bplim_ROOT"}.union(
    *(re.findall(NAME, code_of(pattern)) for pattern in COMMENTS)
)


def unknown_names(text: str) -> list[str]:
    """A family is written `BPLIM_STAGES_*`, or as "a `BPLIM_STAGES` constant"."""
    return [
        name
        for name, is_family in re.findall(rf"({NAME})(\*|`\s+constant)?", text)
        if name not in KNOWN
        and not (is_family and any(k.startswith(name.rstrip("_") + "_") for k in KNOWN))
    ]


def missing(pattern: str, text: str) -> set[str]:
    """The names that the pattern finds in the C headers, and that the text lacks."""
    names = set(re.findall(pattern, code_of("include/*.h*"), re.MULTILINE))
    return names - set(re.findall(NAME, text))


def missing_functions(text: str) -> set[str]:
    functions = missing(rf"^\w[\w *]*?({NAME})\(", text)
    # No user calls the MPI helper's own functions.
    return {name for name in functions if not name.startswith("bplim_mpi_")}


def missing_statuses(text: str) -> set[str]:
    return missing(r"^#define (BPLIM_(?:ERROR|KEPT)_\w+)", text)


def anchors(page: Path) -> set[str]:
    prose = FENCED.sub("", page.read_text()).lower()
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings}


def broken_links(page: Path, text: str) -> list[str]:
    def is_broken(link: str) -> bool:
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return not target.exists() or (anchor != "" and anchor not in anchors(target))

    links = re.findall(r'(?:\]\(|\bsrc=")([^)"\s]+)', FENCED.sub("", text))
    return [link for link in links if "://" not in link and is_broken(link)]


def missing_paths(text: str) -> list[str]:
    folders = r"benches|bindings|cmake|docs|include|scripts|src|tests|\w+_examples"
    paths = re.findall(rf"`((?:{folders})/[\w./-]*)[` ]", text)
    return [path for path in paths if not (ROOT / path).exists()]


def uncompiled_code(text: str) -> list[str]:
    """Blocks that are tagged, or look, like C, C++ or Fortran, but that no test extracts."""
    blocks = [block for block in FENCED.findall(text) if block[0] not in COMPILED]
    indented = re.findall(r"^(?: {4}|\t).*", FENCED.sub("", text), re.MULTILINE)
    return [
        code
        for tag, code in blocks + [("", line) for line in indented]
        if re.fullmatch(
            r"(c|cc|c\+\+|cpp|cxx|h|hpp|f\d*|fortran)\b.*", tag.strip().lower()
        )
        or tag in ("", "text")
        and re.search(
            r"bplim_\w+\(|bplim::[A-Z]|#include|^ *use bplim", code, re.MULTILINE
        )
    ]


def unflushed_messages(text: str) -> list[str]:
    """Fortran buffers what goes to a file, and an abort throws the buffer away."""
    last_words = r"(write \(error_unit.*)\n\s*(?:call MPI_Abort|error stop)"
    return re.findall(last_words, text)


class Pages(unittest.TestCase):
    def test_each_page(self) -> None:
        for page in PAGES:
            text = page.read_text()
            faults = {
                "unknown names": unknown_names(text),
                "broken links": broken_links(page, text),
                "missing paths": missing_paths(text),
                "code that no test compiles": uncompiled_code(text),
            }
            for fault, found in faults.items():
                with self.subTest(fault, page=page.name):
                    self.assertEqual(found, [])

    def test_fortran_flushes_before_it_aborts(self) -> None:
        for path in [*PAGES, *ROOT.glob("fortran_examples/**/*.[fF]90")]:
            self.assertEqual(unflushed_messages(path.read_text()), [], path.name)
        lost = "write (error_unit, *) message"
        self.assertEqual(unflushed_messages(f"{lost}\n  call MPI_Abort("), [lost])

    def test_the_readme_lists_every_page(self) -> None:
        for page in PAGES[1:]:
            self.assertTrue(f"](docs/{page.name}) |" in README.read_text(), page.name)

    def test_the_reference_has_every_function(self) -> None:
        text = (ROOT / "docs/reference.md").read_text()
        self.assertEqual(missing_functions(text), set())
        for name in ["bplim_limit", "bplim_last_error", "bplim_limiter_set_comm"]:
            self.assertEqual(missing_functions(text.replace(f"`{name}`", "")), {name})

    def test_every_status_has_advice(self) -> None:
        text, name = (ROOT / "docs/adding.md").read_text(), "BPLIM_ERROR_FILE"
        self.assertEqual(missing_statuses(text), set())
        self.assertEqual(missing_statuses(text.replace(name, "")), {name})

    def test_the_checks_find_faults(self) -> None:
        for name in ["bplim_limiter_set", "BPLIM_STAGES", "BPLIM_STAGES_NONE"]:
            self.assertEqual(unknown_names(f"`{name}` and `bplim_limit`"), [name])
        for link in ["docs/none.md", "docs/mpi.md#none", "#none"]:
            self.assertEqual(broken_links(README, f"[a]({link}) [b](#use)"), [link])
        self.assertEqual(missing_paths("`src/none.rs` `src/lib.rs`"), ["src/none.rs"])
        for block in ["```f90\nend\n```", "```\nbplim_limit(\n```", "    use bplim"]:
            self.assertEqual(len(uncompiled_code(block)), 1, block)


if __name__ == "__main__":
    unittest.main()
