//! Columns whose values were chosen to collide in the encoder's hash table.

use crate::process::{self, Cost, Feed, Job};
use crate::{HUFZ, Inputs};
use hufz::__private::kernel::numeric::dictionary::first_slot;
use std::io;

/// The slots of the table for a whole chunk. Values that collide there do so in each smaller one.
const SLOTS: usize = 1 << 17;
const ENTRIES: usize = 3 << 10;
const VALUES: usize = 8 << 20;
/// How many values share a slot. With a few the encoder still manages, and with more it gives up.
const CROWDS: [usize; 5] = [1, 2, 3, 4, 64];

fn random_words() -> impl Iterator<Item = u64> {
    let next = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    std::iter::successors(Some(1), next).map(|state| state ^ state >> 32)
}

/// A column of `ENTRIES` distinct values, of which each `crowd` have one slot.
fn column(crowd: usize) -> Vec<u8> {
    let (mut slots, mut entries) = (vec![Vec::new(); SLOTS], Vec::new());
    // Floats from 1 to 2, since bytes with no pattern are not searched at all.
    for value in random_words().map(|word| word >> 12 | 1_f64.to_bits()) {
        let slot: &mut Vec<u64> = &mut slots[first_slot(value, SLOTS)];
        slot.push(value);
        if slot.len() == crowd {
            entries.extend_from_slice(slot);
        }
        if entries.len() == ENTRIES {
            break;
        }
    }
    let value = |word: u64| u64::to_le_bytes(entries[(word >> 32) as usize % ENTRIES]);
    random_words().take(VALUES).flat_map(value).collect()
}

pub fn print(inputs: &Inputs) -> io::Result<()> {
    println!("| Values to a slot | Size | Time to compress, `-T1` |\n| ---: | ---: | ---: |");
    let paths = CROWDS.map(|crowd| inputs.path(&format!("crowd-{crowd}")));
    for (path, crowd) in paths.iter().zip(CROWDS) {
        std::fs::write(path, column(crowd))?;
    }
    let jobs = paths.each_ref().map(|path| Job::new(&[HUFZ, "-c", "-T1"], path, Feed::File));
    let costs: Vec<Cost> = process::race(&jobs, 7)?;
    for ((job, cost), crowd) in jobs.iter().zip(&costs).zip(CROWDS) {
        let packed = inputs.path("crowd.hz");
        job.run_into(&packed)?;
        let percent = 100.0 * packed.metadata()?.len() as f64 / (8 * VALUES) as f64;
        println!("| {crowd} | {percent:.1}% | {:.2}× |", cost.wall_seconds / costs[0].wall_seconds);
    }
    Ok(())
}
