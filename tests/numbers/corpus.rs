//! Real numbers: the floors for size, and the same data in other shapes.

use crate::support::{FORK_ALLOWANCE, files_in, prose, real_data};
use crate::{interleaved, percent, swapped};
use hufz::{Level, Options};
use std::fs;

/// The size of one number, and where one starts.
type NumberGrid = (usize, usize);

/// For the files of `corpus/numeric`, by name: the percent that `zstd -1` and hufz 1.0.0 leave,
/// and where the numbers lie, if all have one size.
const NUMERIC: [(f64, f64, Option<NumberGrid>); 10] = [
    (70.3, 89.97, Some((2, 0))),
    (69.5, 62.00, Some((2, 0))),
    (94.8, 95.70, Some((3, 2))),
    (76.9, 66.29, Some((2, 0))),
    (76.7, 66.10, Some((4, 0))),
    (55.6, 75.34, None),
    (59.3, 77.11, Some((1, 0))),
    (61.1, 62.34, Some((1, 0))),
    (87.3, 84.23, Some((8, 0))),
    (54.6, 68.14, None),
];

fn files(folder: &str) -> Vec<Vec<u8>> {
    files_in(&real_data(folder)).iter().map(|path| fs::read(path).unwrap()).collect()
}

#[test]
#[ignore = "needs HUFZ_DATA"]
fn mean_sizes_keep_their_floors() {
    for (folder, floors) in [
        ("corpus/numeric", [39.6, 37.95]),
        ("corpus/weights", [73.3, 72.0]),
        ("corpus/columns", [21.5, 20.5]),
    ] {
        let files = files(folder);
        let [default, best] = [Level::Default, Level::Best].map(|level| {
            files.iter().map(|data| percent(data, &Options::new().level(level))).collect::<Vec<_>>()
        });
        assert!(
            best.iter().zip(&default).all(|(best, default)| best <= default),
            "{best:?} {default:?}"
        );
        for (sizes, floor) in [default, best].iter().zip(floors) {
            assert!(sizes.iter().sum::<f64>() / sizes.len() as f64 <= floor, "{folder}: {sizes:?}");
        }
    }
}

#[test]
#[ignore = "needs HUFZ_DATA"]
fn other_shapes_of_the_same_numbers_shrink_alike() {
    for (data, (zstd, released, width)) in files("corpus/numeric").iter().zip(NUMERIC) {
        let original = percent(data, &Options::new());
        let most = (zstd + 1.5).min(released + 0.1) + FORK_ALLOWANCE;
        assert!(original <= most, "{original} for {most}");
        let assert_alike = |variant: &[u8], name: &str| {
            let found = percent(variant, &Options::new());
            assert!(found <= original + 1.5, "{name}: {found} for {original}");
        };
        for header in [1, 2, 7, 2880] {
            assert_alike(&[&prose(header)[..], data].concat(), "shifted");
        }
        if let Some((width, start)) = width {
            assert_alike(&swapped(data, start, width), "swapped");
        }
    }
}

#[test]
#[ignore = "needs HUFZ_DATA"]
fn columns_shrink_in_chunks_and_in_the_other_byte_order() {
    let paths = files_in(&real_data("corpus/columns"));
    let mut means = [0.0; 3];
    for path in &paths {
        // A name starts with its type, such as f64.
        let bits: usize = path.file_name().unwrap().to_str().unwrap()[1..3].parse().unwrap();
        let (data, options) = (fs::read(path).unwrap(), Options::new());
        let share =
            |chunk: &[u8]| percent(chunk, &options) * chunk.len() as f64 / data.len() as f64;
        let turned = swapped(&[&prose(279)[..], &data].concat(), 279, bits / 8);
        let sizes =
            [share(&data), data.chunks(64 << 10).map(share).sum(), percent(&turned, &options)];
        means.iter_mut().zip(sizes).for_each(|(mean, size)| *mean += size / paths.len() as f64);
    }
    let [plain, chunked, turned] = means;
    assert!(chunked <= 23.5 && turned <= plain + 0.8, "{means:?}");
}

#[test]
#[ignore = "needs HUFZ_DATA"]
fn halves_of_a_recording_shrink_alike_as_channels() {
    let folder = real_data("corpus/numeric");
    for (name, record) in
        [("audio24-bass-mono.wav", 3), ("audio16-piano.wav", 4), ("ecg16-12lead.dat", 24)]
    {
        let data = fs::read(folder.join(name)).unwrap();
        let numbers = &data[if name.ends_with("wav") { 44 } else { 0 }..];
        let (first, second) = numbers.split_at(numbers.len() / record / 2 * record);
        let found = percent(&interleaved(&[first, second], record), &Options::new());
        assert!(found <= percent(&data, &Options::new()) + 1.5, "{name}: {found}");
    }
}
