//! Tells the crate which vector loops this compiler and target can have.

use std::env;
use std::process::Command;

/// Rust 1.89 made the AVX-512 intrinsics stable.
const FIRST_MINOR_WITH_AVX512: u32 = 89;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(has_avx512, has_neon)");
    let target = |key: &str| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    if target("ARCH") == "x86_64" && compiler_minor() >= Some(FIRST_MINOR_WITH_AVX512) {
        println!("cargo::rustc-cfg=has_avx512");
    }
    if target("ARCH") == "aarch64"
        && target("ENDIAN") == "little"
        && target("FEATURE").split(',').any(|feature| feature == "neon")
    {
        println!("cargo::rustc-cfg=has_neon");
    }
}

/// The N of the last release 1.N whose features the compiler is sure to have.
fn compiler_minor() -> Option<u32> {
    let output = Command::new(env::var_os("RUSTC")?).arg("--version").output().ok()?;
    let version = String::from_utf8(output.stdout).ok()?;
    let minor: u32 = version.strip_prefix("rustc 1.")?.split('.').next()?.parse().ok()?;
    minor.checked_sub(version.contains("-nightly").into())
}
