//! The model of each AVX-512 instruction, against the processor.

use crate::support::random;
use hufz::__private::kernel::Cpu;
use hufz::__private::kernel::simd::avx512::instructions::{Bytes, Instructions};
use hufz::__private::kernel::simd::avx512::model::Model;
use hufz::__private::kernel::simd::avx512::processor::Processor;
use std::array::from_fn;

/// Each call as it is written, and its result.
fn results<I: Instructions>(avx512: I, operands: [Bytes; 3], mask: u64) -> Vec<(String, Vec<u8>)> {
    let [a, b, c] = operands.map(|bytes| avx512.load(bytes));
    let mut results = Vec::new();
    macro_rules! record {
        ($convert:expr; $($name:ident $(::<$($bits:literal)|+>)? ($($argument:expr),+)),+) => {
            $(record!(@ $convert, $name, [$($($bits)+)?], ($($argument),+));)+
        };
        (@ $convert:expr, $name:ident, [], $arguments:tt) => {
            results.push((stringify!($name).into(), $convert(avx512.$name $arguments)))
        };
        (@ $convert:expr, $name:ident, [$($bits:literal)+], $arguments:tt) => {
            $(results.push((stringify!($name $bits).into(), $convert(avx512.$name::<$bits> $arguments)));)+
        };
    }
    let vector = |vector: I::Vector| avx512.bytes(vector).to_vec();
    record!(vector;
        splat::<8 | 16 | 32 | 64>(mask), splat_quarter(from_fn(|place| operands[0][place])),
        and(a, b), or(a, b), add::<8 | 16 | 32 | 64>(a, b), sub::<8 | 16 | 32 | 64>(a, b),
        min_bytes(a, b), max_bytes(a, b), abs_bytes(a), sum_bytes(a), multiply_add(a, b),
        shift_left::<16 | 32 | 64>(a, b), shift_right::<16 | 32 | 64>(a, b),
        bit_fields(a, b), select::<8 | 16 | 32 | 64>(mask, a, b), shuffle(a, b), permute(a, b),
        permute_two([a, b], c), compress(mask, a), expand(mask, a, b));
    record!(|mask: u64| mask.to_le_bytes().to_vec();
        greater(a, b), differing(a, b), top_bits(a));
    record!(|pair: [I::Vector; 2]| pair.map(vector).concat(); zip::<8 | 16 | 32 | 64>(a, b));
    results
}

/// Noise, extreme bytes, or elements of some width that are small enough to be counts and places.
fn operand(next: &mut impl FnMut() -> u32) -> Bytes {
    match next() % 7 {
        0 | 1 => from_fn(|_| next() as u8),
        2 => from_fn(|_| [0, 0, 1, 0x7F, 0x80, 0xFF][next() as usize % 6]),
        3 => {
            let words: [[u8; 8]; 8] =
                from_fn(|_| u64::from(next() % 80).wrapping_sub(8).to_le_bytes());
            words.as_flattened().try_into().unwrap()
        }
        kind => {
            let size: usize = 1 << (kind - 3);
            from_fn(
                |place| if place % size == 0 { (next() as usize % (9 * size)) as u8 } else { 0 },
            )
        }
    }
}

#[test]
fn the_model_does_what_the_processor_does() {
    let Some(real) = Cpu::all().find_map(Processor::of) else {
        return println!("skipped: this processor lacks AVX-512 with VBMI2");
    };
    let mut next = random(5);
    let mut differing = std::collections::BTreeMap::new();
    for round in 0..1000 {
        let operands: [Bytes; 3] = from_fn(|_| operand(&mut next));
        let noise = u64::from(next()) << 32 | u64::from(next());
        let mask = [0, u64::MAX, noise >> (round % 64)].get(round % 8).copied().unwrap_or(noise);
        let modelled = results(Model, operands, mask);
        for ((name, found), (_, expected)) in
            results(real, operands, mask).into_iter().zip(modelled)
        {
            if found != expected {
                differing.entry(name).or_insert((round, mask));
            }
        }
    }
    assert!(differing.is_empty(), "first in these rounds, with these masks: {differing:x?}");
}
