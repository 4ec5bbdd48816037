//! The hot loops. All `unsafe` code of the library is here, behind safe functions.
//!
//! Most loops are written once, and [`Cpu::run`] compiles them for each kind of processor. Where
//! vector instructions are spelled out, a portable loop stands beside them and gives the same bytes.
//! `simd` has those that AVX2, NEON and AVX-512 share, and `wide` the coders for AVX-512.

pub mod count;
pub mod huffman;
pub mod numeric;
pub mod scan;
#[allow(missing_docs)]
pub mod simd;
#[cfg(target_arch = "x86_64")]
mod vector;
pub mod weigh;

use simd::model::Model;
use std::sync::OnceLock;

/// The sets of instructions that the loops are built for. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Tier {
    Portable,
    /// On x86-64: AVX2, BMI1, BMI2, LZCNT, MOVBE and POPCNT. On aarch64: NEON.
    Tuned,
    /// AVX-512 F, BW, DQ, VL, VBMI and VBMI2.
    Avx512,
}

impl Tier {
    /// The highest that both this processor and this build have.
    fn supported() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            macro_rules! has {
                ($($feature:tt),+) => { $(is_x86_feature_detected!($feature))&&+ };
            }
            if has!("avx2", "bmi1", "bmi2", "lzcnt", "movbe", "popcnt") {
                let is_wide = cfg!(has_avx512)
                    && has!("avx512f", "avx512bw", "avx512dq", "avx512vl")
                    && has!("avx512vbmi", "avx512vbmi2");
                return if is_wide { Self::Avx512 } else { Self::Tuned };
            }
        }
        if cfg!(has_neon) { Self::Tuned } else { Self::Portable }
    }

    /// What a value of `HUFZ_CPU` gives on a processor that has `supported`.
    fn choose(request: Option<&str>, supported: Self) -> Self {
        supported.min(match request {
            Some("portable") => Self::Portable,
            Some("avx512") => Self::Avx512,
            _ => Self::Tuned,
        })
    }
}

/// What runs the loops that are written for vectors of 64 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Width {
    /// Nothing: narrower loops run in their place.
    Narrow,
    Avx512,
    Model,
}

/// Which build of the loops to run. Each comes from `Tier::supported` or needs no instructions, so
/// holding a `Cpu` proves that the processor can run it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu {
    /// Whether the tier is `Tuned` or above.
    is_tuned: bool,
    width: Width,
}

impl Cpu {
    /// The loops that run everywhere.
    pub const PORTABLE: Self = Self::of(Tier::Portable);

    /// For tests: the AVX-512 loops over a model of their instructions, on any processor. Only a
    /// build with debug assertions has it.
    pub const MODEL: Option<Self> =
        if Model::IS_BUILT_IN { Some(Self { is_tuned: false, width: Width::Model }) } else { None };

    const fn of(tier: Tier) -> Self {
        let width = if matches!(tier, Tier::Avx512) { Width::Avx512 } else { Width::Narrow };
        Self { is_tuned: !matches!(tier, Tier::Portable), width }
    }

    /// The loops for this process: those that `HUFZ_CPU` names (`portable`, `avx2`, `neon` or
    /// `avx512`), or else those for AVX2 or NEON. Where the processor lacks them, the next lower ones
    /// that it has.
    pub fn detect() -> Self {
        static CHOSEN: OnceLock<Cpu> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            Self::of(Tier::choose(std::env::var("HUFZ_CPU").ok().as_deref(), Tier::supported()))
        })
    }

    /// For tests: all that can run here, whatever `HUFZ_CPU` says. `PORTABLE` is the first.
    pub fn all() -> impl Iterator<Item = Self> {
        let tiers = [Tier::Portable, Tier::Tuned, Tier::Avx512].into_iter();
        tiers.filter(|&tier| tier <= Tier::supported()).map(Self::of).chain(Self::MODEL)
    }

    /// The name of these loops. `HUFZ_CPU` takes each but the model's.
    pub fn name(self) -> &'static str {
        match (self.width, self.is_tuned) {
            (Width::Model, _) => "model",
            (Width::Avx512, _) => "avx512",
            (Width::Narrow, true) if cfg!(has_neon) => "neon",
            (Width::Narrow, true) => "avx2",
            (Width::Narrow, false) => "portable",
        }
    }

    /// Runs `work`, compiled for this processor as far as it is marked `#[inline(always)]`.
    #[inline(always)]
    pub fn run<Output>(self, work: impl FnOnce() -> Output) -> Output {
        if self.is_tuned {
            // SAFETY: `Tier::supported` has found each feature that `run_tuned` enables.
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
    use super::Tier::{self, Avx512, Portable, Tuned};

    #[test]
    fn a_request_never_exceeds_the_processor_and_only_a_request_gives_avx512() {
        for (request, expected) in [
            (None, [Portable, Tuned, Tuned]),
            (Some("model"), [Portable, Tuned, Tuned]),
            (Some("neon"), [Portable, Tuned, Tuned]),
            (Some("portable"), [Portable, Portable, Portable]),
            (Some("avx2"), [Portable, Tuned, Tuned]),
            (Some("avx512"), [Portable, Tuned, Avx512]),
        ] {
            assert_eq!([Portable, Tuned, Avx512].map(|has| Tier::choose(request, has)), expected);
        }
    }
}
