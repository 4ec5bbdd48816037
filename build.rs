//! Tells the crate which vector loops this compiler and target can have, which registers hold the
//! floating-point state, and whether AddressSanitizer watches.

use std::env;
use std::process::Command;

/// Rust 1.89 made the AVX-512 intrinsics stable.
const FIRST_MINOR_WITH_AVX512: u32 = 89;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(has_avx512, has_neon, has_address_sanitizer)");
    println!(r#"cargo::rustc-check-cfg=cfg(float_registers, values("mxcsr", "fpcr", "none"))"#);
    let target = |key: &str| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    let has = |wanted: &str| target("FEATURE").split(',').any(|feature| feature == wanted);
    if target("ARCH") == "x86_64" && compiler_minor() >= Some(FIRST_MINOR_WITH_AVX512) {
        println!("cargo::rustc-cfg=has_avx512");
    }
    if target("ARCH") == "aarch64" && target("ENDIAN") == "little" && has("neon") {
        println!("cargo::rustc-cfg=has_neon");
    }
    if env::var("CARGO_CFG_SANITIZE").is_ok_and(|sanitizers| sanitizers.contains("address")) {
        println!("cargo::rustc-cfg=has_address_sanitizer");
    }
    let float_registers = match target("ARCH").as_str() {
        // Miri runs no assembly.
        _ if env::var_os("CARGO_CFG_MIRI").is_some() => "none",
        "x86" | "x86_64" if has("sse2") => "mxcsr",
        "aarch64" if has("neon") => "fpcr",
        _ => "none",
    };
    println!(r#"cargo::rustc-cfg=float_registers="{float_registers}""#);
}

/// The N of the last release 1.N whose features the compiler is sure to have.
fn compiler_minor() -> Option<u32> {
    let output = Command::new(env::var_os("RUSTC")?).arg("--version").output().ok()?;
    let version = String::from_utf8(output.stdout).ok()?;
    let minor: u32 = version.strip_prefix("rustc 1.")?.split('.').next()?.parse().ok()?;
    minor.checked_sub(version.contains("-nightly").into())
}
