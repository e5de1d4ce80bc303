//! Writes the files of `bindings/` to `OUT_DIR`, and describes the build to the library.

use std::env;
use std::fs;
use std::path::Path;
use std::process::Command;

mod bindings;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=bindings");

    let rustc = Command::new(env::var("RUSTC")?).arg("--version").output()?.stdout;
    let (target, profile) = (env::var("TARGET")?, env::var("PROFILE")?);
    let rustc = String::from_utf8_lossy(&rustc);
    println!("cargo::rustc-env=BPLIM_BUILD={target}, {profile}, {}", rustc.trim());
    set_link_options(&env::var("CARGO_CFG_TARGET_OS")?);

    println!("cargo::rustc-check-cfg=cfg(wide_vectors)");
    if env::var("CARGO_CFG_TARGET_ARCH")? == "x86_64" && !cfg!(feature = "baseline-only") {
        println!("cargo::rustc-cfg=wide_vectors");
    }

    // tests/bindings.rs runs this program on other sources.
    println!("cargo::rustc-env=BPLIM_GENERATOR={}", env::current_exe()?.display());
    let out_dir = env::var("OUT_DIR")?;
    match bindings::generate(Path::new("src/ffi")) {
        Ok(files) => {
            for (name, text) in files {
                fs::write(Path::new(&out_dir).join(name), text)?;
            }
        }
        Err(message) => println!("cargo::error={message}"),
    }
    Ok(())
}

/// CMake asks for a SONAME, and makes the links that go with it. A plain `cargo build` has no such
/// links, so its library gets none.
fn set_link_options(target_os: &str) {
    println!("cargo::rerun-if-env-changed=BPLIM_SONAME");
    let link = |option: &str| println!("cargo::rustc-cdylib-link-arg=-Wl,{option}");
    if let Ok(name) = env::var("BPLIM_SONAME") {
        let option = if target_os == "macos" { "-install_name,@rpath/" } else { "-soname," };
        link(&format!("{option}{name}"));
    }
    if target_os == "linux" {
        // Threads and thread-local values may outlive a dlclose, so their code must stay mapped.
        link("-z,nodelete");
    }
}
