//! The hot loops. All `unsafe` code of the library is here, behind safe functions.
//!
//! Most loops are written once, and [`Cpu::run`] compiles them for each kind of processor. Where
//! vector instructions are spelled out, a portable loop stands beside them and gives the same bytes.

pub mod count;
mod cursors;
pub mod decode;
mod decode_tables;
pub mod encode;
pub mod numeric;
pub mod planes;
pub mod scan;
#[cfg(target_arch = "x86_64")]
mod vector;
pub mod weigh;

use std::sync::OnceLock;

/// The sets of instructions that the loops are built for. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Tier {
    Portable,
    /// AVX2, BMI1, BMI2, LZCNT, MOVBE and POPCNT.
    Avx2,
    /// AVX-512 F, BW, DQ, VL, VBMI and VBMI2.
    Avx512,
}

impl Tier {
    /// The highest that this processor has.
    fn supported() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            macro_rules! has {
                ($($feature:tt),+) => { $(is_x86_feature_detected!($feature))&&+ };
            }
            if has!("avx2", "bmi1", "bmi2", "lzcnt", "movbe", "popcnt") {
                let is_wide = has!("avx512f", "avx512bw", "avx512dq", "avx512vl")
                    && has!("avx512vbmi", "avx512vbmi2");
                return if is_wide { Self::Avx512 } else { Self::Avx2 };
            }
        }
        Self::Portable
    }

    /// What a value of `HUFZ_CPU` gives on a processor that has `supported`.
    fn choose(request: Option<&str>, supported: Self) -> Self {
        supported.min(match request {
            Some("portable") => Self::Portable,
            Some("avx512") => Self::Avx512,
            _ => Self::Avx2,
        })
    }
}

/// Which build of the loops to run. Only `detect` can choose a tuned one, so holding a `Cpu`
/// proves that the processor has its instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu {
    /// Whether the tier is AVX2 or above.
    is_tuned: bool,
    /// Whether it is AVX-512.
    is_wide: bool,
}

impl Cpu {
    /// The loops that run everywhere.
    pub const PORTABLE: Self = Self::of(Tier::Portable);

    const fn of(tier: Tier) -> Self {
        Self { is_tuned: !matches!(tier, Tier::Portable), is_wide: matches!(tier, Tier::Avx512) }
    }

    /// The loops for this process: those that `HUFZ_CPU` names (`portable`, `avx2` or `avx512`), or
    /// else those for AVX2. Where the processor lacks them, the next lower ones that it has.
    pub fn detect() -> Self {
        static CHOSEN: OnceLock<Cpu> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            Self::of(Tier::choose(std::env::var("HUFZ_CPU").ok().as_deref(), Tier::supported()))
        })
    }

    /// The value of `HUFZ_CPU` that stands for these loops.
    pub fn name(self) -> &'static str {
        match self {
            Self { is_wide: true, .. } => "avx512",
            Self { is_tuned: true, .. } => "avx2",
            _ => "portable",
        }
    }

    /// Runs `work`, compiled for this processor as far as it is marked `#[inline(always)]`.
    #[inline(always)]
    pub fn run<Output>(self, work: impl FnOnce() -> Output) -> Output {
        if self.is_tuned {
            // SAFETY: `detect` has found each feature that `run_tuned` enables.
            #[cfg(target_arch = "x86_64")]
            return unsafe { run_tuned(work) };
        }
        work()
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
#[inline(never)]
fn run_tuned<Output>(work: impl FnOnce() -> Output) -> Output {
    work()
}

/// Returns `value`, but hides that from the compiler, and keeps its place among memory accesses.
/// Left to itself, the compiler moves the loads of an unrolled loop up until the registers run out.
#[inline(always)]
fn pin(#[allow(unused_mut)] mut value: u64) -> u64 {
    #[cfg(all(any(target_arch = "x86_64", target_arch = "aarch64"), not(miri)))]
    // SAFETY: it is only a comment.
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) value, options(nostack, preserves_flags));
    }
    value
}

#[cfg(test)]
mod tests {
    use super::Tier::{self, Avx2, Avx512, Portable};

    #[test]
    fn a_request_never_exceeds_the_processor_and_only_a_request_gives_avx512() {
        for (request, expected) in [
            (None, [Portable, Avx2, Avx2]),
            (Some("sse9"), [Portable, Avx2, Avx2]),
            (Some("portable"), [Portable, Portable, Portable]),
            (Some("avx2"), [Portable, Avx2, Avx2]),
            (Some("avx512"), [Portable, Avx2, Avx512]),
        ] {
            assert_eq!([Portable, Avx2, Avx512].map(|has| Tier::choose(request, has)), expected);
        }
    }
}
