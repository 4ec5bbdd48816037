//! Columns that a map fits, with strays among them, and any valid map for them.

use super::choices::Dice;
use super::data::Random;
use arbitrary::Arbitrary;
use hufz::__private::format::map::{Column, Map};
use hufz::__private::kernel::Cpu;
use hufz::__private::kernel::numeric::formula::{Formula, MAX_EXPONENT, POWERS_OF_TEN};
use std::collections::HashMap;

/// Values that come from a random walk of integers.
#[derive(Arbitrary, Debug)]
pub struct Values {
    rule: Rule,
    size: u8,
    is_big_endian: bool,
    start: i64,
    /// The bits of `start` that are dropped, of each step, and of the integers' range.
    bits: [u8; 3],
    /// One value in 2 to this power is a stray.
    stray_rarity: u8,
    /// They take turns with the usual ones.
    strays: Vec<u64>,
}

#[derive(Arbitrary, Debug)]
enum Rule {
    Decimal { exponent: u8 },
    Multiple { step: u64, step_shift: u8, origin: u64 },
    Recurring,
}

impl Values {
    fn size(&self) -> usize {
        let size: usize = [8, 4, 2][usize::from(self.size % 3)];
        if matches!(self.rule, Rule::Decimal { .. }) { size.max(4) } else { size }
    }

    fn formula(&self) -> Option<Formula> {
        match self.rule {
            Rule::Decimal { exponent } => {
                Some(Formula::Decimal { exponent: exponent % (MAX_EXPONENT + 1) })
            }
            Rule::Multiple { step, step_shift, origin } => {
                Some(Formula::Multiple { step: (step >> (step_shift % 64)).max(2), origin })
            }
            Rule::Recurring => None,
        }
    }

    fn first_integer(&self) -> i64 {
        self.start >> (63 - self.bits[0] % 64)
    }

    /// −0 or NaT, an infinity, a signalling and a quiet NaN, and the least subnormal.
    fn usual_strays(&self) -> [u64; 5] {
        let (sign, infinity): (u64, u64) =
            if self.size() == 8 { (1 << 63, 0x7FF << 52) } else { (1 << 31, 0xFF << 23) };
        [sign, infinity, infinity + 1, u64::MAX, 1]
    }

    pub fn fill(&self, data: &mut [u8]) {
        let (size, formula) = (self.size(), self.formula());
        let strays: Vec<u64> = [&self.strays[..], &self.usual_strays()].concat();
        let (mut random, mut distance) = (Random(data.len() as u64), 0_u64);
        for slot in data.chunks_mut(size) {
            distance = distance.wrapping_add(random.bits((self.bits[1] % 24 + 1).into()));
            distance &= u64::MAX >> (63 - self.bits[2] % 64);
            let integer = self.first_integer().wrapping_add_unsigned(distance);
            let bits: u64 = match formula {
                _ if random.bits((self.stray_rarity % 16 + 1).into()) == 0 => {
                    strays[random.bits(16) as usize % strays.len()]
                }
                Some(Formula::Decimal { exponent }) => {
                    let float = integer as f64 / POWERS_OF_TEN[usize::from(exponent)];
                    if size == 8 { float.to_bits() } else { (float as f32).to_bits().into() }
                }
                Some(Formula::Multiple { step, origin }) => {
                    step.wrapping_mul(integer as u64).wrapping_add(origin)
                }
                None => Random(distance % 70_000).bits(64),
            };
            slot.copy_from_slice(&bits.to_le_bytes()[..slot.len()]);
            if self.is_big_endian {
                slot.reverse();
            }
        }
    }

    /// Some bytes of a head and then `length` more, at least 8, and a column for them.
    pub fn any_column(&self, dice: &mut Dice, cpu: Cpu, length: usize) -> (Vec<u8>, Column) {
        let (size, head_bytes, formula) = (self.size(), dice.magnitude(8), self.formula());
        let mut data: Vec<u8> = vec![dice.byte(); head_bytes + length];
        self.fill(&mut data[head_bytes..]);
        let latent_size = (1_usize << dice.below(4)).min(if formula.is_some() { size } else { 2 });
        let mut column = Column::default();
        let values = column.restart(&data, head_bytes, [latent_size, size]);
        match formula {
            Some(formula) => {
                let offset = self.first_integer().wrapping_sub(dice.magnitude(16) as i64);
                column.solve(cpu, values, formula, self.is_big_endian, offset as u64);
            }
            None => number(values, 1 + dice.magnitude(8 * latent_size), &mut column),
        }
        (data, column)
    }
}

/// Makes `column` a dictionary of the first `capacity` distinct `values`. The others are exceptions.
fn number(values: &[u8], capacity: usize, column: &mut Column) {
    column.map = Map::Dictionary;
    let mut numbers: HashMap<&[u8], usize> = HashMap::new();
    let latents = column.latents.chunks_mut(column.latent_size);
    for (index, (value, latent)) in values.chunks(column.value_size).zip(latents).enumerate() {
        if numbers.len() < capacity && !numbers.contains_key(value) {
            numbers.insert(value, numbers.len());
            column.entries.extend(value);
        }
        match numbers.get(value) {
            Some(number) => latent.copy_from_slice(&number.to_le_bytes()[..latent.len()]),
            None => {
                column.bitmap[index / 8] |= 1 << (index % 8);
                column.exceptions.extend(value);
            }
        }
    }
}
