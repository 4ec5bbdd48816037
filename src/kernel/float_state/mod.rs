//! Gives floating-point arithmetic the same results on any thread of any host program.
//!
//! A host may have changed the rounding mode, flushed subnormals or unmasked traps, and the threads
//! that it starts inherit all that.

#[cfg_attr(float_registers = "mxcsr", path = "mxcsr.rs")]
#[cfg_attr(float_registers = "fpcr", path = "fpcr.rs")]
#[cfg_attr(float_registers = "none", path = "none.rs")]
mod registers;

use registers::Registers;

/// Whether `with_default` makes the processor's floats those of IEEE 754, rounded to the nearest.
/// WebAssembly has no others. Where it is false, only exact operations may use them.
pub const IS_RELIABLE: bool = cfg!(any(not(float_registers = "none"), target_family = "wasm"));

/// Runs `work` with rounding to the nearest, with subnormals and with no traps. Afterwards, even
/// after a panic, the thread has the modes and the exception flags that it had before.
pub fn with_default<Output, Work: FnOnce() -> Output>(work: Work) -> Output {
    // The compiler takes arithmetic for free of effects, and would move it across a change of
    // state. It cannot move any into or out of a function that it does not know.
    let call: fn(Work) -> Output = |work| work();
    // SAFETY: it reads a local variable.
    let call = unsafe { (&raw const call).read_volatile() };
    let _guard = Guard::enter();
    call(work)
}

/// Puts the host's state back when it is dropped.
struct Guard {
    host: Registers,
}

impl Guard {
    fn enter() -> Self {
        let host = Registers::read();
        // SAFETY: these are the modes that the compiler assumes.
        unsafe { host.with_default_modes().replace(host) };
        Self { host }
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        // SAFETY: the thread had this state when it called, and the work has ended.
        unsafe { self.host.replace(Registers::read()) };
    }
}
