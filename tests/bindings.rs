//! The generated header, module and Python. `tests/install/` compiles and runs the real ones.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

#[test]
fn the_committed_copies_are_current() {
    for path in
        ["include/bplim.h", "include/bplim.f90", "python/bplim/_c.py", "python/bplim/_constants.py"]
    {
        let name = Path::new(path).file_name().unwrap();
        let generated = fs::read_to_string(Path::new(env!("OUT_DIR")).join(name)).unwrap();
        let committed = fs::read_to_string(path).unwrap();
        assert!(generated == committed, "{path} is stale: run scripts/update-bindings");
    }
}

#[test]
fn every_kind_of_argument_passes_from_fortran_to_c() {
    let (dir, errors) = generate("kinds", "tuning.rs", include_str!("bindings/probe.rs"));
    assert_eq!(errors, "");
    fs::write(dir.join("probe.c"), include_str!("bindings/probe.c")).unwrap();
    fs::write(dir.join("caller.f90"), include_str!("bindings/caller.f90")).unwrap();
    // The other wrappers are dropped, since the library that they call is not linked.
    let script = "strict='-Wall -Wextra -pedantic -Werror'
        cc -std=c99 $strict -c probe.c
        gfortran -std=f2008 $strict -fdefault-integer-8 -fdefault-real-8 -ffunction-sections \
            -Wl,--gc-sections bplim.f90 caller.f90 probe.o -o caller
        ./caller";
    run(Command::new("sh").args(["-ec", script]).current_dir(dir));
}

#[test]
fn what_cannot_be_bound_fails_the_build() {
    let function = |head: &str| format!("#[unsafe(no_mangle)]\npub extern \"C\" fn {head} {{}}");
    let commented = |head: &str| format!("/// Text.\n{}", function(head));
    let stray = format!("/// cbindgen:optional=[x]\n{}", commented("bplim_f(x: f64)"));
    for (file, source, expected) in [
        ("tuning.rs", commented("bplim_f(n: usize)"), "bplim_f: n has a type that"),
        ("tuning.rs", commented("bplim_f(x: *mut *mut f64)"), "bplim_f: x has a type that"),
        ("tuning.rs", commented("limit()"), "limit: the name of an exported function"),
        ("tuning.rs", function("bplim_f()"), "bplim_f: it has no doc comment"),
        ("tuning.rs", stray, "bplim_f: an annotation names x"),
        ("tuning.rs", "pub extern \"C\" fn bplim_f() {}".into(), "is no_mangle missing?"),
        ("guard.rs", commented("bplim_f()"), "bplim_f: add its file to OUTLINE"),
    ] {
        let (_, errors) = generate("refusal", file, &source);
        assert!(errors.contains(expected), "{source}\ngave: {errors}");
    }
}

/// Runs the build script on a copy of `src/ffi/` with `source` added to `file`. Returns the
/// directory of its output, and its errors.
fn generate(name: &str, file: &str, source: &str) -> (PathBuf, String) {
    let dir = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bindings").join(name);
    if dir.exists() {
        fs::remove_dir_all(&dir).unwrap();
    }
    fs::create_dir_all(dir.join("src")).unwrap();
    run(Command::new("cp").args(["-R", "src/ffi"]).arg(dir.join("src")));
    let file = dir.join("src/ffi").join(file);
    fs::write(&file, format!("{}\n{source}\n", fs::read_to_string(&file).unwrap())).unwrap();

    let unused = ["RUSTC", "TARGET", "PROFILE", "CARGO_CFG_TARGET_OS", "CARGO_CFG_TARGET_ARCH"]
        .map(|name| (name, "true"));
    let mut generator = Command::new(env!("BPLIM_GENERATOR"));
    let output = run(generator.current_dir(&dir).env("OUT_DIR", &dir).envs(unused));
    (dir, output.lines().filter_map(|line| line.strip_prefix("cargo::error=")).collect())
}

fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
