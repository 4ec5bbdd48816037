//! Real numbers: the same data in other shapes.

use crate::support::{files_in, prose, real_data};
use crate::third;
use crate::{
    assert_start_hardly_matters, assert_start_matters_at_most, interleaved, percent, swapped,
};

use std::fs;

/// The size of one number, and where one starts.
type NumberGrid = (usize, usize);

/// For the files of `corpus/numeric`, by name: where the numbers lie, if all have one size.
const GRIDS: [Option<NumberGrid>; 10] = {
    const fn from_start(size: usize) -> Option<NumberGrid> {
        Some((size, 0))
    }
    let [bytes, pairs] = [from_start(1), from_start(2)];
    [pairs, pairs, Some((3, 2)), pairs, from_start(4), None, bytes, bytes, from_start(8), None]
};

const FOLDERS: [&str; 4] = ["corpus/columns", "corpus/files", "corpus/numeric", "corpus/weights"];

/// Files with close calls between two plans, which another sample decides the other way.
const UNSTEADY: [&str; 5] =
    ["can.h5", "homimp.sas7bdat", "f32-echam-t.bin", "f32-meg.bin", "f64-icon-vertices.bin"];

fn files(folder: &str) -> Vec<Vec<u8>> {
    files_in(&real_data(folder)).iter().map(|path| fs::read(path).unwrap()).collect()
}

#[test]
#[ignore = "needs HUFZ_DATA"]
fn other_shapes_of_the_same_numbers_shrink_alike() {
    for (data, width) in files("corpus/numeric").iter().zip(GRIDS) {
        let original = percent(data, &third());
        let assert_alike = |variant: &[u8], name: &str| {
            let found = percent(variant, &third());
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
        let (data, options) = (fs::read(path).unwrap(), third());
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
        let found = percent(&interleaved(&[first, second], record), &third());
        assert!(found <= percent(&data, &third()) + 1.5, "{name}: {found}");
    }
}

#[test]
#[ignore = "needs HUFZ_DATA"]
fn the_size_hardly_depends_on_where_a_real_file_starts() {
    for path in FOLDERS.iter().flat_map(|folder| files_in(&real_data(folder))) {
        let (data, is_unsteady) =
            (fs::read(&path).unwrap(), UNSTEADY.iter().any(|it| path.ends_with(it)));
        if is_unsteady {
            assert_start_matters_at_most(&data, 5.0, 0.5, path);
        } else {
            assert_start_hardly_matters(&data, path);
        }
    }
}
