//! The five loops of a node payload against their definitions, at lengths around every step.

use crate::support::{noise, random};
use hufz::__private::kernel::Cpu;
use hufz::__private::kernel::huffman::nodes::{self, SLACK_BYTES, STEP_BYTES};

const COUNTS: [usize; 14] = [1, 7, 8, 9, 15, 16, 17, 33, 63, 64, 65, 128, 191, 1111];

fn cases() -> impl Iterator<Item = (Cpu, usize)> {
    Cpu::all().flat_map(|cpu| COUNTS.map(|count| (cpu, count)))
}

/// Numbers of `width` bits, the lowest bit first.
fn field(numbers: impl Iterator<Item = u8>, width: u8) -> Vec<u8> {
    let bits: Vec<u8> = numbers.flat_map(|it| (0..width).map(move |bit| it >> bit & 1)).collect();
    bits.chunks(8).map(|byte| byte.iter().rev().fold(0, |all, bit| 2 * all + bit)).collect()
}

/// `list`, and then noise up to `length`, which no loop may let into its result.
fn padded(list: &[u8], length: usize) -> Vec<u8> {
    [list, &noise(length - list.len())].concat()
}

fn table() -> [u8; 256] {
    noise(256).try_into().unwrap()
}

#[test]
fn look_up_gives_the_entry_of_every_byte() {
    for (cpu, count) in cases() {
        // Text has no high bytes, and some loops take a shorter way for that.
        for mask in [0xFF, 0x7F, 0x3F] {
            let source: Vec<u8> = (0..count).map(|at| (at * 7) as u8 & mask).collect();
            let mut target = vec![0; count];
            nodes::look_up(cpu, &table(), &source, &mut target);
            let expected = source.iter().map(|&byte| table()[usize::from(byte)]);
            assert!(target.into_iter().eq(expected), "{cpu:?}, {count}");
        }
    }
}

#[test]
fn split_keeps_the_order_on_both_sides_and_merge_undoes_it() {
    for (cpu, count) in cases() {
        for last_left in [0, 9, 127, 128, 240, 254] {
            let (ranks, room) = (noise(count), count.next_multiple_of(STEP_BYTES));
            let (left, right): (Vec<u8>, Vec<u8>) = ranks.iter().partition(|&&it| it <= last_left);
            let sides = field(ranks.iter().map(|&rank| u8::from(rank > last_left)), 1);

            let [mut list, mut lefts] = [&ranks[..], &[]].map(|it| padded(it, room + SLACK_BYTES));
            let mut output = vec![0xFF];
            let ones =
                nodes::split::<false>(cpu, &mut list, count, last_left, &mut lefts, &mut output);
            assert_eq!((output[0], &output[1..]), (0xFF, &sides[..]), "{cpu:?}, {count}");
            assert!(list[..ones] == right && lefts[..count - ones] == left, "{cpu:?}, {count}");

            let (lists, mut merged) = ([left, right].map(|it| padded(&it, room)), vec![0; room]);
            nodes::merge::<false>(
                cpu,
                &padded(&sides, room / 8),
                [&lists[0], &lists[1]],
                &mut merged,
            );
            assert!(merged[..count] == ranks, "{cpu:?}, {count}");
        }
    }
}

#[test]
fn a_leaf_on_the_left_has_no_list() {
    for (cpu, count) in cases() {
        for leaf in [0, 9, 127, 128, 240, 254] {
            let ranks: Vec<u8> = noise(count).into_iter().map(|rank| rank.max(leaf)).collect();
            let right: Vec<u8> = ranks.iter().copied().filter(|&rank| rank > leaf).collect();
            let sides = field(ranks.iter().map(|&rank| u8::from(rank > leaf)), 1);

            let room = count.next_multiple_of(STEP_BYTES);
            let (mut list, mut spare) =
                (padded(&ranks, room + SLACK_BYTES), vec![7; room + SLACK_BYTES]);
            let mut output = Vec::new();
            let ones = nodes::split::<true>(cpu, &mut list, count, leaf, &mut spare, &mut output);
            assert!(output == sides && list[..ones] == right, "{cpu:?}, {count}");
            assert!(spare.iter().all(|&byte| byte == 7), "{cpu:?}, {count}");

            let (right, mut merged) = (padded(&right, room), vec![0; room]);
            nodes::merge::<true>(cpu, &padded(&sides, room / 8), [&[leaf], &right], &mut merged);
            assert!(merged[..count] == ranks, "{cpu:?}, {count}");
        }
    }
}

#[test]
fn pack_and_unpack_take_every_width() {
    let mut next = random(1);
    for (cpu, count) in cases() {
        for width in 1..=8 {
            let (size, room) = (1 << width, count.next_multiple_of(STEP_BYTES));
            let first_rank = (next() % (257 - size)) as u8;
            let indices: Vec<u8> = (0..count).map(|_| (next() % size) as u8).collect();
            let packed = field(indices.iter().copied(), width);

            let ranks: Vec<u8> = indices.iter().map(|index| first_rank + index).collect();
            let mut output = vec![0xFF];
            nodes::pack(cpu, &padded(&ranks, room), count, first_rank, width, &mut output);
            assert_eq!((output[0], &output[1..]), (0xFF, &packed[..]), "{cpu:?}, {count}, {width}");

            let packed = padded(&packed, room / 8 * usize::from(width) + SLACK_BYTES);
            let mut target = vec![0; room];
            nodes::unpack(cpu, &packed, width, &table(), &mut target);
            let expected = indices.iter().map(|&index| table()[usize::from(index)]);
            assert!(target[..count].iter().copied().eq(expected), "{cpu:?}, {count}, {width}");
        }
    }
}
