"""circles.py finds each way to close a circle, and takes nothing else for one."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

# a.rs imports inner/b.rs through a re-export. Each case adds a line to inner/b.rs.
CRATE = {
    "lib.rs": "mod top;",
    "top/mod.rs": "mod a;\nmod inner;\npub use a::{A, make as build};\npub struct Top;",
    "top/a.rs": "use super::inner::B;\npub struct A(B);\npub fn make() {}",
    "top/inner/mod.rs": "mod b;\npub use b::B;\nstruct Inner(B);\nconst N: u8 = b::M;",
    "top/inner/b.rs": "pub struct B;\npub const M: u8 = 1;\n",
}


def check(line: str) -> tuple[int, str]:
    with tempfile.TemporaryDirectory() as root:
        files = CRATE | {"top/inner/b.rs": CRATE["top/inner/b.rs"] + line}
        for name, text in files.items():
            Path(root, name).parent.mkdir(exist_ok=True)
            Path(root, name).write_text(text)
        script = Path(__file__).with_name("circles.py")
        command = [sys.executable, str(script), f"{root}/top"]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        return run.returncode, run.stdout


class Circles(unittest.TestCase):
    def test_each_circle_fails_and_is_named(self) -> None:
        for line, imported in [
            ("use crate::top::a::A;", "a.rs"),
            ("use crate::top::{Top, a::{self, A as Other}};", "a.rs"),
            ("use super::super::build;", "a.rs"),
            ("pub(crate) use crate::top::A;", "a.rs"),
            ("use crate::top::a::*;", "a.rs"),
            ("use crate::top::*;\nfn f(_: A) {}", "a.rs"),
            ("use crate::top::a;\nfn f() { a::make() }", "a.rs"),
            ("fn f() { g('\"'); crate::top::build(); g('\"') }", "a.rs"),
            ("use super::Inner;", "inner/mod.rs"),
        ]:
            with self.subTest(line):
                status, output = check(line)
                self.assertEqual(status, 1)
                self.assertIn(f"inner/b.rs -> {imported}\n", output)

    def test_what_is_no_circle(self) -> None:
        for line in [
            "use crate::top::Top;",
            "use std::fmt::*;",
            "/// See [`crate::top::A`].",
            'const TEXT: &str = "use crate::top::A;";',
            "pub(in crate::top::inner) fn f() {}",
        ]:
            with self.subTest(line):
                status, output = check(line)
                self.assertEqual(status, 0)
                self.assertIn("4 files, 0 circles", output)


if __name__ == "__main__":
    unittest.main()
