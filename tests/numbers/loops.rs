//! Each loop against the words of the specification, with and without vectors.

use crate::support::noise;
use hufz::__private::kernel::Cpu;
use hufz::__private::kernel::numeric::differences::{Differ, Prediction};
use hufz::__private::kernel::numeric::{roughness, sparse, transpose};

fn cpus() -> [Cpu; 2] {
    [Cpu::PORTABLE, Cpu::detect()]
}

#[test]
fn parting_and_joining() {
    for cpu in cpus() {
        for stride in (1..=50).chain([127, 128, 255, 256]) {
            for count in [1, 31, 32, 64, 65, 130, 700] {
                let records = noise(stride * count);
                let pitch = transpose::pitch(count);
                let mut planes = vec![0; stride * pitch];
                transpose::split(cpu, &records, stride, &mut planes, pitch);
                let planes: Vec<&[u8]> = planes.chunks(pitch).map(|it| &it[..count]).collect();
                for (index, &byte) in records.iter().enumerate() {
                    assert_eq!(planes[index % stride][index / stride], byte, "{stride} {count}");
                }
                let mut joined = vec![0; records.len()];
                transpose::join(cpu, &planes, &mut joined);
                assert!(joined == records, "{stride} {count}");
            }
        }
    }
}

/// Section 4.8.1.
fn residual(prediction: &Prediction, plane: &[u8]) -> Vec<u8> {
    let at = |plane: Option<&[u8]>, index: usize| plane.map_or(0, |it| i64::from(it[index]));
    let Prediction { order, row, low, base, base_low } = *prediction;
    let value = |j| 256 * (at(Some(plane), j) - at(base, j)) + at(low, j) - at(base_low, j);
    let mut values: Vec<i64> = (0..plane.len()).map(value).collect();
    for lag in std::iter::repeat_n(1, order.into()).chain(row) {
        (lag..values.len()).rev().for_each(|j| values[j] -= values[j - lag]);
    }
    values.iter().map(|value| ((value + 128).rem_euclid(65_536) / 256) as u8).collect()
}

#[test]
fn differences_and_their_sums() {
    for length in [1, 2, 3, 63, 64, 333, 8200] {
        let bytes = noise(4 * length);
        let [plane, low, base, base_low] =
            [0, 1, 2, 3].map(|index| &bytes[index * length..][..length]);
        for (cpu, shape) in
            cpus().into_iter().flat_map(|cpu| (0..16).map(move |shape| (cpu, shape)))
        {
            for row in [None, Some(1), Some(15), Some(32), Some(70), Some(1000), Some(4100)] {
                let prediction = Prediction {
                    order: shape % 4,
                    row,
                    low: (shape & 4 > 0).then_some(low),
                    base: (shape & 8 > 0).then_some(base),
                    base_low: (shape >= 12).then_some(base_low),
                };
                let (mut differ, mut found) = (Differ::new(cpu), vec![9; length]);
                differ.subtract(&prediction, plane, &mut found);
                assert_eq!(found, residual(&prediction, plane), "{shape} {row:?}");
                differ.restore(&prediction, &mut found);
                assert_eq!(found, plane, "{shape} {row:?}");
            }
        }
    }
}

#[test]
fn sparse_bytes() {
    for cpu in cpus() {
        for (length, share) in [(1, 255), (77, 0), (128, 255), (1001, 3), (4099, 128)] {
            let data: Vec<u8> =
                noise(length).iter().map(|&it| if it > share { 5 } else { it }).collect();
            let (mut bitmap, mut values) = (vec![9; length.div_ceil(8)], vec![9; length]);
            let count = sparse::pack(cpu, &data, 5, &mut bitmap, &mut values);
            values.truncate(count);
            assert!(values.iter().eq(data.iter().filter(|&&it| it != 5)));
            for place in 0..8 * bitmap.len() {
                let is_marked = bitmap[place / 8] >> (place % 8) & 1 == 1;
                assert_eq!(is_marked, data.get(place).is_some_and(|&it| it != 5));
            }
            assert_eq!(sparse::count_marks(cpu, &bitmap), count);
            values.resize(length, 9);
            sparse::unpack(cpu, &bitmap, count, 5, &mut values);
            assert_eq!(values, data);
        }
    }
}

#[test]
fn roughness_is_the_same_with_any_vectors() {
    let data: Vec<u8> = noise(6000).chunks(2).map(|it| it[0] >> (it[1] % 8)).collect();
    let measure = |cpu| {
        let mut lags = [0; 200];
        roughness::by_lag(cpu, true, &data, &std::array::from_fn(|row| 300 + 7 * row), &mut lags);
        (roughness::between(cpu, &data[..1280], &data[1280..2560]), lags)
    };
    assert!(cpus().map(measure).windows(2).all(|pair| pair[0] == pair[1]));
    assert_eq!(roughness::between(Cpu::detect(), &data[..640], &data[..640]), 0);
    assert_eq!(
        (roughness::between(Cpu::detect(), &noise(3200), &[0; 3200]) + 1600) / 3200,
        roughness::NOISE
    );
}
