//! Keeps slow runs rare.
//!
//! A fuzzer keeps the inputs that loop most, so whatever it can choose drifts to the slowest choice.
//! These choices come from a hash of the whole input instead, and each mutation draws them anew.

use hufz::__private::kernel::Cpu;
use std::ops::RangeInclusive;

/// The model of AVX-512 takes too long for more.
const MAX_MODEL_BYTES: usize = 48 << 10;

#[derive(Clone, Copy)]
pub struct Luck([u8; 4]);

impl Luck {
    pub fn of(input: &[u8]) -> Self {
        Self(crc32fast::hash(input).to_le_bytes())
    }

    /// The most bytes of data for this run. Twice as many are half as likely, so that each doubling
    /// of the length gets the same share of the time.
    pub fn budget(self, bytes: RangeInclusive<usize>) -> usize {
        let doublings = u16::from_le_bytes([self.0[0], self.0[1]]).trailing_zeros();
        let max_bytes = if self.model().is_some() { MAX_MODEL_BYTES } else { usize::MAX };
        (bytes.start() << doublings).min(*bytes.end()).min(max_bytes)
    }

    /// Whether this run may use the slow levels and algorithms.
    pub fn is_patient(self) -> bool {
        self.0[3] < 32
    }

    /// The loops for this run. The model is so slow that one run in 256 is its share of the time.
    pub fn cpu(self) -> Cpu {
        match self.0[2] {
            1..64 => Cpu::PORTABLE,
            _ => self.tuned_cpu(),
        }
    }

    /// Loops to compare with the portable ones: any that the processor has, or now and then the model.
    pub fn tuned_cpu(self) -> Cpu {
        let real = || Cpu::all().skip(1).filter(|&cpu| Some(cpu) != Cpu::MODEL);
        let chosen = || real().take(usize::from(self.0[2] % 3) + 1).last();
        self.model().or_else(chosen).unwrap_or(Cpu::PORTABLE)
    }

    /// All loops that the processor has, and now and then the model.
    pub fn every_cpu(self) -> impl Iterator<Item = Cpu> {
        Cpu::all().filter(|&cpu| Some(cpu) != Cpu::MODEL).chain(self.model())
    }

    fn model(self) -> Option<Cpu> {
        Cpu::MODEL.filter(|_| self.0[2] < 8)
    }
}
