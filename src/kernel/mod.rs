//! The hot loops. All `unsafe` code of the library is here, behind safe functions.
//!
//! Most loops are written once, and [`Cpu::run`] compiles them for each kind of processor. Where
//! vector instructions are spelled out, a portable loop stands beside them and gives the same bytes.
//!
//! | Module | Job |
//! | --- | --- |
//! | `huffman` | Writes and reads codes |
//! | `numeric` | Transforms numbers, and measures what would suit them |
//! | `copies` | Finds repeated strings, and repeats them |
//! | `count`, `scan`, `weigh` | Count and find bytes, for the encoder's choices |
//! | `float_state` | Shields arithmetic from the rounding mode and the traps of the host program |
//! | `simd` | The vector operations of each instruction set |

pub mod copies;
pub mod count;
pub mod float_state;
pub mod huffman;
pub mod numeric;
pub mod scan;
#[allow(missing_docs)]
pub mod simd;
pub mod weigh;

use simd::avx512::model::Model;
use std::sync::OnceLock;

/// The sets of instructions that the loops are built for. Each real one includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Tier {
    Portable,
    /// Shuffles of 16 bytes: SSSE3 on x86-64, and NEON on aarch64.
    Shuffles,
    /// AVX2, BMI1, BMI2, LZCNT, MOVBE and POPCNT.
    Avx2,
    /// AVX-512 F, BW, DQ, VL, VBMI and VBMI2.
    Avx512,
    /// The loops for AVX-512, over a model that needs no instructions.
    Model,
}

impl Tier {
    /// The highest that both this processor and this build have.
    fn supported() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            macro_rules! has {
                ($($feature:tt),+) => { $(is_x86_feature_detected!($feature))&&+ };
            }
            if has!("ssse3", "avx2", "bmi1", "bmi2", "lzcnt", "movbe", "popcnt") {
                let has_avx512 = cfg!(has_avx512)
                    && has!("avx512f", "avx512bw", "avx512dq", "avx512vl")
                    && has!("avx512vbmi", "avx512vbmi2");
                return if has_avx512 { Self::Avx512 } else { Self::Avx2 };
            }
            if has!("ssse3") {
                return Self::Shuffles;
            }
        }
        if cfg!(has_neon) { Self::Shuffles } else { Self::Portable }
    }

    /// What a value of `HUFZ_CPU` gives on a processor that has `supported`.
    fn choose(request: Option<&str>, supported: Self) -> Self {
        supported.min(match request {
            Some("portable") => Self::Portable,
            Some("ssse3" | "neon") => Self::Shuffles,
            Some("avx2") => Self::Avx2,
            _ => Self::Avx512,
        })
    }
}

/// Which build of the loops to run. Each comes from `Tier::supported` or needs no instructions, so
/// holding a `Cpu` proves that the processor can run it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu(Tier);

impl Cpu {
    /// The loops that run everywhere.
    pub const PORTABLE: Self = Self(Tier::Portable);

    /// For tests: the AVX-512 loops over a model of their instructions, on any processor. Only a
    /// build with debug assertions has it.
    pub const MODEL: Option<Self> = if Model::IS_BUILT_IN { Some(Self(Tier::Model)) } else { None };

    /// The loops for this process: the best that the processor has, up to those that `HUFZ_CPU`
    /// names (`portable`, `ssse3`, `neon`, `avx2` or `avx512`).
    pub fn detect() -> Self {
        static CHOSEN: OnceLock<Cpu> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            Self(Tier::choose(std::env::var("HUFZ_CPU").ok().as_deref(), Tier::supported()))
        })
    }

    /// For tests: all that can run here, whatever `HUFZ_CPU` says. `PORTABLE` is the first.
    pub fn all() -> impl Iterator<Item = Self> {
        let tiers = [Tier::Portable, Tier::Shuffles, Tier::Avx2, Tier::Avx512].into_iter();
        tiers.filter(|&tier| tier <= Tier::supported()).map(Self).chain(Self::MODEL)
    }

    /// The name of these loops. `HUFZ_CPU` takes each but the model's.
    pub fn name(self) -> &'static str {
        match self.0 {
            Tier::Portable => "portable",
            Tier::Shuffles if cfg!(has_neon) => "neon",
            Tier::Shuffles => "ssse3",
            Tier::Avx2 => "avx2",
            Tier::Avx512 => "avx512",
            Tier::Model => "model",
        }
    }

    /// The best loops whose vectors have at most 32 bytes, for work that comes in such short lengths.
    fn with_short_vectors(self) -> Self {
        match self.0 {
            Tier::Avx512 => Self(Tier::Avx2),
            Tier::Model => Self::PORTABLE,
            _ => self,
        }
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn has_avx2(self) -> bool {
        matches!(self.0, Tier::Avx2 | Tier::Avx512)
    }

    /// Runs `work`, compiled for this processor as far as it is marked `#[inline(always)]`.
    #[inline(always)]
    pub fn run<Output>(self, work: impl FnOnce() -> Output) -> Output {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() {
            // SAFETY: `Tier::supported` has found each feature that `run_avx2` enables.
            return unsafe { run_avx2(work) };
        }
        run_portable(work)
    }
}

/// Inlined, the arrays of `work` would lie in the caller's frame, under all else that it calls.
#[inline(never)]
fn run_portable<Output>(work: impl FnOnce() -> Output) -> Output {
    work()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
#[inline(never)]
fn run_avx2<Output>(work: impl FnOnce() -> Output) -> Output {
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

/// Starts to bring `value` into the cache, where the processor has an instruction for that.
#[inline(always)]
fn prefetch<Value>(#[allow(unused_variables)] value: &Value) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and this changes no memory.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast());
    }
}

#[cfg(test)]
mod tests {
    use super::Tier::{self, Avx2, Avx512, Portable, Shuffles};

    #[test]
    fn a_request_lowers_the_loops_and_never_exceeds_the_processor() {
        let all = [Portable, Shuffles, Avx2, Avx512];
        for (request, expected) in [
            (None, all),
            (Some("model"), all),
            (Some("avx512"), all),
            (Some("avx2"), [Portable, Shuffles, Avx2, Avx2]),
            (Some("ssse3"), [Portable, Shuffles, Shuffles, Shuffles]),
            (Some("neon"), [Portable, Shuffles, Shuffles, Shuffles]),
            (Some("portable"), [Portable; 4]),
        ] {
            assert_eq!(all.map(|has| Tier::choose(request, has)), expected);
        }
    }
}
