//! x86 with SSE2, where one register has both the modes and the exception flags. No arithmetic
//! runs on the x87 there.

use std::arch::asm;

const EXCEPTION_FLAGS: u32 = 0x3F;
/// Every trap masked, and all other bits 0.
const DEFAULT_MODES: u32 = 0x1F80;

#[derive(Clone, Copy)]
pub struct Registers {
    mxcsr: u32,
}

impl Registers {
    pub fn read() -> Self {
        let mut mxcsr: u32 = 0;
        // SAFETY: it stores four bytes in `mxcsr`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut mxcsr, options(nostack, preserves_flags)) };
        Self { mxcsr }
    }

    pub fn with_default_modes(self) -> Self {
        Self { mxcsr: self.mxcsr & EXCEPTION_FLAGS | DEFAULT_MODES }
    }

    /// Writes what differs from `present`. A write is slow, and most calls need none.
    ///
    /// # Safety
    /// The modes must be the default, or those that the code which runs next has chosen.
    pub unsafe fn replace(self, present: Self) {
        if self.mxcsr != present.mxcsr {
            // SAFETY: it loads four bytes, with no reserved bit set. The caller answers for the modes.
            unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const self.mxcsr, options(nostack)) };
        }
    }
}
