//! aarch64, where FPCR has the modes and FPSR the exception flags.

use std::arch::asm;

const DEFAULT_MODES: u64 = 0;

#[derive(Clone, Copy)]
pub struct Registers {
    fpcr: u64,
    fpsr: u64,
}

impl Registers {
    pub fn read() -> Self {
        let (fpcr, fpsr): (u64, u64);
        // SAFETY: any program may read these two.
        unsafe {
            asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) fpcr, out(reg) fpsr, options(nostack, preserves_flags));
        }
        Self { fpcr, fpsr }
    }

    pub fn with_default_modes(self) -> Self {
        Self { fpcr: DEFAULT_MODES, ..self }
    }

    /// Writes what differs from `present`. A write is slow, and most calls need none.
    ///
    /// # Safety
    /// The modes must be the default, or those that the code which runs next has chosen.
    pub unsafe fn replace(self, present: Self) {
        if self.fpcr != present.fpcr {
            // SAFETY: any program may write it. The caller answers for the modes.
            unsafe { asm!("msr fpcr, {}", in(reg) self.fpcr, options(nostack)) };
        }
        if self.fpsr != present.fpsr {
            // SAFETY: any program may write it, and it changes no result.
            unsafe { asm!("msr fpsr, {}", in(reg) self.fpsr, options(nostack)) };
        }
    }
}
