//! Every build of the hot loops that can run here, against the portable one.
//!
//! The AVX-512 loops run over the model of their instructions everywhere, and for real where the
//! processor has them. `--nocapture` shows which builds were tested.

mod coders;
#[cfg(unix)]
mod copies;
#[cfg(unix)]
mod guarded;
#[cfg(has_avx512)]
mod instructions;
mod nodes;
mod numeric;
mod streams;
#[path = "../support/mod.rs"]
mod support;

use hufz::__private::kernel::Cpu;
use std::fmt::Debug;

/// Checks that `work` gives the portable loops' result with all others, and returns it.
fn agreed<Output: PartialEq>(case: impl Debug, work: impl Fn(Cpu) -> Output) -> Output {
    let expected = work(Cpu::PORTABLE);
    for cpu in Cpu::all().skip(1) {
        assert!(work(cpu) == expected, "{} differs on {case:?}", cpu.name());
    }
    expected
}

#[test]
fn the_loops_of_this_processor_are_among_those_tested() {
    let names: Vec<&str> = Cpu::all().map(Cpu::name).collect();
    println!("testing {names:?}");
    assert_eq!(names[0], "portable");
    assert_eq!(names.contains(&"model"), cfg!(debug_assertions));
    assert_eq!(names.contains(&"neon"), cfg!(has_neon));
    assert!(names.contains(&Cpu::detect().name()) && Some(Cpu::detect()) != Cpu::MODEL);
}
