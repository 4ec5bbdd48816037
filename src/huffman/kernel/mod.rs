//! The hot loops. All `unsafe` code of the library is here, behind safe functions.
//!
//! Most loops are written once, and [`Cpu::run`] compiles them for each kind of processor. Where
//! vector instructions are spelled out, a portable loop stands beside them and gives the same bytes.

pub mod count;
mod cursors;
pub mod decode;
mod decode_tables;
pub mod encode;
pub mod planes;
pub mod scan;
#[cfg(target_arch = "x86_64")]
mod vector;
pub mod weigh;

/// Which build of the loops to run. Only `detect` can choose the tuned one, so holding a `Cpu`
/// proves that the processor has its instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu {
    is_tuned: bool,
}

impl Cpu {
    /// The loops that run everywhere.
    pub const PORTABLE: Self = Self { is_tuned: false };

    /// The fastest loops that this processor can run.
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        let is_tuned = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("movbe");
        #[cfg(not(target_arch = "x86_64"))]
        let is_tuned = false;
        Self { is_tuned }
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
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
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
