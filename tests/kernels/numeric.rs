//! The loops of records and maps, at lengths around every vector's.

use crate::agreed;
use crate::support::{noise, random};
use hufz::__private::kernel::numeric::differences::{Differ, Prediction};
use hufz::__private::kernel::numeric::formula::Formula;
use hufz::__private::kernel::numeric::{
    dictionary, entries, roughness, sparse, sums, tally, transpose, windows,
};
use hufz::__private::kernel::scan;

const LENGTHS: [usize; 16] = [0, 1, 15, 16, 17, 31, 32, 33, 63, 64, 65, 127, 128, 129, 300, 1111];

#[test]
fn records_part_into_planes_and_join_again() {
    for stride in (1..=18).chain([31, 32, 33, 100]) {
        for count in LENGTHS {
            let (records, pitch) = (noise(stride * count), transpose::pitch(count));
            let planes = agreed((stride, count), |cpu| {
                let mut room = vec![0; stride * pitch];
                transpose::split(cpu, &records, stride, &mut room, pitch);
                room.chunks(pitch).map(|plane| plane[..count].to_vec()).collect::<Vec<_>>()
            });
            assert!((0..records.len()).all(|at| planes[at % stride][at / stride] == records[at]));
            let joined = agreed((stride, count), |cpu| {
                let mut joined = vec![0; records.len()];
                transpose::join(
                    cpu,
                    &Vec::from_iter(planes.iter().map(Vec::as_slice)),
                    &mut joined,
                );
                joined
            });
            assert!(joined == records);
        }
    }
}

#[test]
fn sums_agree() {
    for length in LENGTHS.into_iter().chain([2200]) {
        for order in 0..=3 {
            agreed((length, order), |cpu| {
                let mut plane = noise(length);
                sums::running_sums(cpu, order, &mut plane);
                plane
            });
        }
        for row in LENGTHS[1..].iter().chain(&[2, 3, 7]) {
            agreed((length, row), |cpu| {
                let mut plane = noise(length);
                sums::row_sums(cpu, *row, &mut plane);
                plane
            });
        }
    }
}

#[test]
fn sparse_planes_pack_and_unpack() {
    for length in LENGTHS {
        for common_below in [0, 128, 250, 256] {
            let thin = |byte: u8| if u32::from(byte) < common_below { 9 } else { byte };
            let data: Vec<u8> = noise(length).into_iter().map(thin).collect();
            let (bitmap, mut values) = agreed((length, common_below), |cpu| {
                let mut bitmap = vec![0; length.div_ceil(8)];
                let mut values = vec![0; length];
                let count = sparse::pack(cpu, &data, 9, &mut bitmap, &mut values);
                values.truncate(count);
                (bitmap, values)
            });
            assert!(values.iter().eq(data.iter().filter(|&&byte| byte != 9)));
            let count = values.len();
            values.resize(length, 1);
            let unpacked = agreed((length, common_below), |cpu| {
                let mut output = values.clone();
                sparse::unpack(cpu, &bitmap, count, 9, &mut output);
                output
            });
            assert!(unpacked == data);
        }
    }
}

#[test]
fn marks_unpack_among_blocks_that_have_none() {
    let mut data: Vec<u8> = vec![0; 2000];
    data[300..700].copy_from_slice(&noise(400));
    (data[0], data[1023], data[1024], data[1999]) = (1, 2, 3, 4);
    let unpacked = agreed("a few runs", |cpu| {
        let (mut bitmap, mut values) = (vec![9; 250], vec![9; 2000]);
        let count = sparse::pack(cpu, &data, 0, &mut bitmap, &mut values);
        sparse::unpack(cpu, &bitmap, count, 0, &mut values);
        values
    });
    assert!(unpacked == data);
}

#[test]
fn every_pair_of_low_bytes_lends_its_borrow() {
    let low: Vec<u8> = (0..=u16::MAX).flat_map(u16::to_le_bytes).collect();
    let high = noise(low.len());
    let number = |at: usize| u16::from_le_bytes([low[at], high[at]]);
    let before = |at: usize| at.checked_sub(1).map_or(0, number);
    let rounded = |at: usize| (number(at).wrapping_sub(before(at)).wrapping_add(128) >> 8) as u8;
    let prediction = Prediction { order: 1, low: Some(&low), ..Prediction::default() };
    for start in [0, 1, 2, low.len()] {
        let residual = agreed(start, |cpu| {
            let mut residual = vec![0; high.len() - start];
            Differ::new(cpu).subtract(&prediction, &high, &mut residual);
            residual
        });
        assert!(residual.into_iter().eq((start..high.len()).map(rounded)));
    }
}

#[test]
fn entries_are_looked_up_and_a_missing_one_is_noticed() {
    for sizes @ [latent_size, size] in [[1, 2], [1, 4], [1, 8], [2, 2], [2, 4], [2, 8]] {
        let entry_count: usize = if latent_size == 1 { 200 } else { 3000 };
        let (table, mut next) = (noise(entry_count * size), random(1));
        let look_up = |numbers: &[usize]| {
            let bytes = |number: &usize| number.to_le_bytes().into_iter().take(latent_size);
            let latents: Vec<u8> = numbers.iter().flat_map(bytes).collect();
            agreed((sizes, numbers.len()), |cpu| {
                let mut values = vec![0; numbers.len() * size];
                entries::look_up(cpu, sizes, &table, &latents, &mut values).map(|()| values)
            })
        };
        for count in [1, 7, 8, 9, 2048, 4101] {
            let numbers = Vec::from_iter((0..count).map(|_| next() as usize % entry_count));
            let expected = numbers.iter().flat_map(|number| &table[number * size..][..size]);
            assert!(look_up(&numbers) == Some(expected.copied().collect()));
            for place in [0, count / 2, count - 1] {
                let mut numbers = numbers.clone();
                numbers[place] = entry_count;
                assert!(look_up(&numbers).is_none());
            }
        }
    }
}

#[test]
fn formulas_find_the_latents_that_gave_their_values_and_mark_the_rest() {
    let (decimal, multiple) =
        (Formula::Decimal { exponent: 2 }, Formula::Multiple { step: 12, origin: 5 });
    let types = [(decimal, 4), (decimal, 8), (multiple, 2), (multiple, 4), (multiple, 8)];
    for ((formula, size), count) in
        types.into_iter().flat_map(|it| LENGTHS.map(|count| (it, count)))
    {
        for latent_size in [1, 2, 4, 8].into_iter().filter(|&it| it <= size) {
            let (sizes, numbers) = ([latent_size, size], noise(count));
            let case = (formula, sizes, count);
            let bytes =
                |&number: &u8| u64::from(number).to_le_bytes().into_iter().take(latent_size);
            let latents: Vec<u8> = numbers.iter().flat_map(bytes).collect();
            let offset: u64 = if formula == decimal { 1000 } else { 0 };
            let mut values = agreed(case, |cpu| {
                let mut values = vec![0; count * size];
                formula.apply(cpu, sizes, offset, &latents, &mut values);
                values
            });
            for (value, &number) in values.chunks(size).zip(&numbers) {
                let quotient = (f64::from(number) + 1000.0) / 100.0;
                let expected: u64 = match (formula == decimal, size) {
                    (true, 4) => (quotient as f32).to_bits().into(),
                    (true, _) => quotient.to_bits(),
                    (false, _) => 12 * u64::from(number) + 5,
                };
                assert_eq!(value, &expected.to_le_bytes()[..size]);
            }
            values.iter_mut().step_by(7 * size).for_each(|byte| *byte ^= 1);
            let (found, bitmap) = agreed(case, |cpu| {
                let (mut found, mut bitmap) = (vec![9; latents.len()], vec![9; count.div_ceil(8)]);
                formula.find_latents(cpu, sizes, offset, &values, &mut found, &mut bitmap);
                (found, bitmap)
            });
            for index in 0..8 * bitmap.len() {
                let is_marked = bitmap[index / 8] >> (index % 8) & 1 == 1;
                assert_eq!(is_marked, index < count && index % 7 == 0, "{case:?}");
            }
            let pairs = found.chunks(latent_size).zip(latents.chunks(latent_size));
            assert!(
                pairs.enumerate().all(|(index, (found, given))| index % 7 == 0 || found == given)
            );
        }
    }
}

#[test]
fn roughness_agrees() {
    let data = noise(20_000);
    for length in LENGTHS {
        let (whole, places) = (length / 64 * 64, std::array::from_fn(|row| length + 3 + 37 * row));
        agreed(length, |cpu| roughness::between(cpu, &data[..whole], &data[7..][..whole]));
        agreed(length, |cpu| {
            let (mut sums, mut lengths) = ([vec![1; length], vec![1; length]], vec![0; data.len()]);
            roughness::by_lag(cpu, true, &data, &places, &mut sums[0]);
            roughness::signed_lengths(cpu, &data, &mut lengths);
            roughness::by_lag(cpu, false, &lengths, &places, &mut sums[1]);
            sums
        });
    }
}

#[test]
fn windows_turn_into_lines_and_their_differences_agree() {
    let data: Vec<u8> = noise(60_000).chunks(2).map(|it| it[0] >> (it[1] % 8)).collect();
    for (stride, groups) in [(1, 1), (2, 3), (3, 1), (8, 2), (31, 1), (128, 2)] {
        let (records, count) = (10, groups * windows::GROUP_WINDOWS);
        let places: Vec<usize> = (0..count).map(|at| at * at * 3 + at).collect();
        let lines = agreed((stride, groups), |cpu| {
            let mut lines = vec![[0; windows::GROUP_WINDOWS]; stride * records * groups];
            windows::gather(cpu, &data, &places, stride, records, &mut lines);
            lines
        });
        for (at, &byte) in lines.as_flattened().iter().enumerate() {
            let (plane, record) = (at / count / records, at / count % records);
            assert_eq!(byte, data[places[at % count] + record * stride + plane]);
        }
        let plane = |index: usize| index % stride * records * groups;
        for flags in 0..8 {
            let number = |index| (plane(index), (flags & 1 > 0).then(|| plane(index + 1)));
            let (base, above) =
                ((flags & 2 > 0).then(|| number(2)), (flags & 4 > 0).then_some(groups));
            let terms = windows::Terms { groups, judged: 6, here: number(0), base, above };
            agreed((stride, flags), |cpu| {
                let residuals = [0, 1, 2, 3].map(|order| {
                    let mut residual = vec![[0; windows::GROUP_WINDOWS]; 6 * groups];
                    windows::residual(cpu, &lines, &terms, order, &mut residual);
                    residual
                });
                (windows::roughness(cpu, &lines, &terms, groups), residuals)
            });
        }
    }
}

#[test]
fn a_tally_has_the_counts_of_its_lines() {
    for (shift, count) in [(0, 6), (3, 24), (6, 12), (7, 192)] {
        let data: Vec<u8> =
            noise(count * windows::GROUP_WINDOWS).iter().map(|it| it >> shift).collect();
        let (found, _) = agreed(shift, |cpu| tally::of_lines(cpu, data.as_chunks().0, count / 6));
        let counts = (0..=255).map(|byte| data.iter().filter(|&&it| it == byte).count() as u32);
        let counts: Vec<u32> = counts.filter(|&it| it > 0).collect();
        assert_eq!((found.total as usize, found.symbols as usize), (data.len(), counts.len()));
        assert_eq!(found.singletons as usize, counts.iter().filter(|&&it| it == 1).count());
        assert_eq!(Some(&found.most), counts.iter().max());
    }
}

#[test]
fn keys_sort_as_the_standard_library_sorts_them() {
    let (mut next, mut room) = (random(1), Vec::new());
    for length in [0, 1, 127, 128, 2047, 2048, 65_535] {
        for shift in [0, 7, 40, 62] {
            let key = |_| (u64::from(next()) << 32 | u64::from(next())) >> shift;
            let mut keys: Vec<u64> = (0..length).map(key).collect();
            let mut expected = keys.clone();
            expected.sort_unstable();
            dictionary::sort(&mut keys, &mut room);
            assert!(keys == expected, "{length}, {shift}");
        }
    }
}

#[test]
fn the_scan_finds_each_missed_byte_at_any_place() {
    let mut next = random(1);
    for length in [1, 127, 128, 129, 300] {
        for missed in 0..=255_u8 {
            let common = missed ^ 1 << (next() % 8);
            let mut data = vec![common; length];
            data[next() as usize % length] = next() as u8;
            data[[0, length - 1, next() as usize % length][usize::from(missed) % 3]] = missed;
            let mut expected = [0; 256];
            data.iter().for_each(|&byte| expected[usize::from(byte)] = 1);
            expected[usize::from(common)] = 5;
            let found = agreed((length, missed), |cpu| {
                let mut counts = [0; 256];
                counts[usize::from(common)] = 5;
                scan::add_missed_bytes(cpu, &data, &mut counts);
                counts
            });
            assert_eq!(found, expected);
        }
    }
}
