//! The exact size of each real file at each level, so that a change shows its cost in the diff of
//! `snapshots/sizes.snap`. To rewrite that table:
//!
//! ```sh
//! HUFZ_DATA=DIR INSTA_UPDATE=always cargo test --test sizes -- --ignored
//! ```

mod support;

use hufz::{Compressor, Edition, Level, Options};
use std::fs;
use support::{files_in, real_data, snapshot};

const FOLDERS: [&str; 8] = [
    "corpus/canterbury",
    "corpus/columns",
    "corpus/files",
    "corpus/mixed",
    "corpus/numeric",
    "corpus/pipes",
    "corpus/weights",
    "faults",
];
const HEADINGS: [&str; 6] = ["bytes", "-1", "default", "--best", "ed. 3", "ed. 3 --best"];
/// The columns of the default level and of `--best`, under each edition.
const LEVEL_PAIRS: [(usize, usize); 2] = [(2, 3), (4, 5)];

/// The length of `data`, and that of its stream for each other heading.
fn sizes_of(data: &[u8]) -> [usize; 6] {
    let size = |options: Options| {
        let stream = Compressor::new(&options).threads(0).compress(data);
        assert!(hufz::decompress(&stream, data.len()).unwrap() == data);
        stream.len()
    };
    let at = |level| Options::new().level(level);
    [
        data.len(),
        size(at(Level::Fast)),
        size(at(Level::Default)),
        size(at(Level::Best)),
        size(at(Level::Default).edition(Edition::Third)),
        size(at(Level::Best).edition(Edition::Third)),
    ]
}

fn row(name: &str, cells: [impl std::fmt::Display; 6]) -> String {
    format!("{name:<32}{}\n", cells.map(|cell| format!("{cell:>13}")).concat())
}

#[test]
#[ignore = "needs HUFZ_DATA"]
fn each_file_has_the_size_in_the_table() {
    let mut table = String::new();
    let mut larger_at_best = Vec::new();
    for folder in FOLDERS {
        let mut paths = files_in(&real_data(folder));
        paths.retain(|path| !path.ends_with("README.md"));
        table += &row(folder, HEADINGS);
        let mut means = [0.0; 6];
        for path in &paths {
            let name = path.file_name().unwrap().to_str().unwrap();
            let sizes = sizes_of(&fs::read(path).unwrap());
            table += &row(name, sizes);
            let percents = sizes.map(|size| 100.0 * size as f64 / sizes[0] as f64);
            for (mean, percent) in means.iter_mut().zip(percents) {
                *mean += percent / paths.len() as f64;
            }
            if LEVEL_PAIRS.iter().any(|&(default, best)| percents[best] > percents[default] + 0.1) {
                larger_at_best.push(name.to_owned());
            }
        }
        table += &row("mean, %", means.map(|mean| format!("{mean:.2}")));
        table += "\n";
    }
    snapshot("sizes", &table);
    assert!(larger_at_best.is_empty(), "--best loses to the default: {larger_at_best:?}");
}
