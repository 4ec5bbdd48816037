//! The loops that are written over `Simd`, at lengths around every vector's.

use crate::agreed;
use crate::support::{noise, random};
use hufz::__private::kernel::numeric::{roughness, sparse, sums, transpose};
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
    for length in LENGTHS {
        for order in 0..=3 {
            agreed((length, order), |cpu| {
                let mut plane = noise(length);
                sums::running_sums(cpu, order, &mut plane);
                plane
            });
        }
        for row in &LENGTHS[1..] {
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
                let mut values = vec![0; length + sparse::SLACK_BYTES];
                let count = sparse::pack(cpu, &data, 9, &mut bitmap, &mut values);
                values.truncate(count);
                (bitmap, values)
            });
            assert!(values.iter().eq(data.iter().filter(|&&byte| byte != 9)));
            values.extend([0; sparse::SLACK_BYTES]);
            let unpacked = agreed((length, common_below), |cpu| {
                let mut output = vec![0; length];
                sparse::unpack(cpu, &bitmap, &values, 9, &mut output);
                output
            });
            assert!(unpacked == data);
        }
    }
}

#[test]
fn roughness_agrees() {
    let data = noise(20_000);
    for length in LENGTHS {
        agreed(length, |cpu| roughness::of_runs(cpu, &data[..length]));
        agreed(length, |cpu| {
            let mut sums = vec![1; length];
            roughness::by_lag(cpu, &data, length + 3, 37, &mut sums);
            sums
        });
        agreed(length, |cpu| {
            let mut sums = vec![0; length + roughness::SLACK_BYTES];
            roughness::by_column(cpu, &data[..5 + roughness::ROWS * length], 5, length, &mut sums);
            sums[..length].to_vec()
        });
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
