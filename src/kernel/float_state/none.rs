//! All other processors. Their state is left alone, and decimals are computed with integers.

#[derive(Clone, Copy)]
pub struct Registers;

impl Registers {
    pub fn read() -> Self {
        Self
    }

    pub fn with_default_modes(self) -> Self {
        self
    }

    /// # Safety
    /// It does nothing, and is unsafe only to match its twins.
    pub unsafe fn replace(self, _present: Self) {}
}
