//! `blocks`.

use crate::sandbox::{Outcome, Sandbox};
use crate::specification::{examples_from, vectors};
use crate::support::in_repository;
use crate::{json, lab};
use serde_json::{Value, json};
use std::fs;

fn blocks(stream: &[u8]) -> Vec<Value> {
    json(lab("blocks --format json", stream).text())["blocks"].as_array().unwrap().clone()
}

fn vector(name: &str) -> Vec<u8> {
    fs::read(in_repository(&format!("spec/vectors/valid/{name}.hz"))).unwrap()
}

/// The three maps of the specification, with zeros after the second frame.
fn three_frames() -> Vec<u8> {
    let mut frames = examples_from("7.9")[..3].to_vec();
    frames[1].extend([0; 5]);
    frames.concat()
}

#[test]
fn each_example_of_the_specification_is_told_in_words() {
    let told = blocks(&examples_from("7.1").concat()).into_iter().map(|block| {
        format!("{}: {}", block["coding"].as_str().unwrap(), block["description"].as_str().unwrap())
    });
    let expected = [
        "bytes: bytes, adaptive code",
        "bytes: bytes, adaptive code",
        "bytes: bytes, one code",
        "bytes: bytes, FGK code",
        "records: records of 2 bytes",
        "bytes: bytes, 2 codes chosen by the byte before",
        "bytes: bytes, one code",
        "records: records of 2 bytes, differences",
        "records: records of 2 bytes",
        "records: records of 1 byte",
        "bytes: bytes, one code",
        "bytes: bytes, one code",
        "decimals: decimals of 4 bytes, 2 digits, exceptions",
        "multiples: multiples of 2 bytes, step 60, big-endian",
        "dictionary: dictionary of 2 values of 4 bytes",
        "copies: 5 copies and 19 literals",
    ];
    assert_eq!(Vec::from_iter(told), expected);
}

#[test]
fn vectors_show_the_other_words() {
    for (name, words) in [
        ("static-stored", "stored"),
        ("static-run", "run of one byte"),
        ("static-copies-none", "0 copies and 256 literals"),
        ("static-copies-shortest-block", "1 copy and 1 literal"),
        ("context-tables-1", "bytes, one code"),
        ("context-tables-32", "bytes, 32 codes chosen by the byte before"),
        ("static-records-row-of-300", "records of 2 bytes, rows of 300"),
        ("static-records-strides-127-to-256", "records of 256 bytes"),
        (
            "static-map-records-with-own-stride-and-head",
            "dictionary of 40 values of 8 bytes, 8 channels, exceptions",
        ),
        (
            "static-map-records-with-filters-and-rotations",
            "dictionary of 40 values of 8 bytes, rows of 5, exceptions",
        ),
    ] {
        let blocks = blocks(&vector(name));
        assert!(blocks.iter().any(|block| block["description"] == words), "{name}: {blocks:?}");
    }
}

#[test]
fn ranges_run_on_through_frames_and_the_total_is_the_whole_file() {
    let table = "\
start  end    size  coding
    0   16  406.2%  decimals of 4 bytes, 2 digits, exceptions
   16   24  712.5%  multiples of 2 bytes, step 60, big-endian
   24   44  310.0%  dictionary of 2 values of 4 bytes
    0   44  559.1%  (total)
";
    assert_eq!(lab("blocks", three_frames()).text(), table);
    let mut report = json(lab("blocks --format json", three_frames()).text());
    let block = json!({
        "start": 24, "original_bytes": 20, "size_bytes": 11 + 51,
        "coding": "dictionary", "description": "dictionary of 2 values of 4 bytes",
    });
    assert_eq!(report["blocks"].take()[2], block);
    assert_eq!(report, json!({ "original_bytes": 44, "size_bytes": 246, "blocks": null }));
}

#[test]
fn the_blocks_of_each_vector_cover_its_data() {
    for (name, stream) in vectors("valid") {
        let data = in_repository("spec/vectors/valid").join(&name).with_extension("out");
        let end = blocks(&stream).iter().fold(0, |end, block| {
            assert_eq!(block["start"], end, "{name}");
            end + block["original_bytes"].as_u64().unwrap()
        });
        assert_eq!(end, fs::metadata(data).unwrap().len(), "{name}");
    }
}

#[test]
fn no_data_has_no_blocks() {
    let empty = vector("static-empty");
    assert_eq!(
        lab("blocks", &empty).text(),
        "start  end  size  coding\n    0    0        (total)\n"
    );
    assert!(blocks(&empty).is_empty());
    let picture = lab("blocks --format svg", &empty).text();
    assert!(picture.contains(": no data<") && !picture.contains("<title>"), "{picture}");
}

#[test]
fn a_stream_that_is_not_valid_gives_only_an_error() {
    let formats = ["table", "json", "svg"].into_iter().cycle();
    for ((name, stream), format) in vectors("invalid").step_by(3).zip(formats) {
        let output = lab(&format!("blocks --format {format}"), stream).complains(1, "at byte");
        assert!(output.is_empty(), "{name}");
    }
    lab("blocks", "plain text").complains(1, "stdin: not in hufz format");
}

#[test]
fn a_bar_is_as_wide_as_its_data_and_as_high_as_what_is_left() {
    let names = ["static-run", "fgk-text", "static-map-prices", "static-copies-copy-lengths"];
    let stream = names.map(vector).concat();
    let (picture, blocks) = (lab("blocks --format svg", &stream).text(), blocks(&stream));
    let number = |element: &str, name: &str| -> f64 {
        let (_, rest) = element.split_once(&format!(" {name}=\"")).unwrap();
        rest.split('"').next().unwrap().parse().unwrap()
    };
    let strip = picture.lines().find(|line| line.starts_with("<rect")).unwrap();
    let bars = Vec::from_iter(picture.lines().filter(|line| line.contains("<title>")));
    assert_eq!(bars.len(), blocks.len());
    let total: f64 = blocks.iter().map(|block| block["original_bytes"].as_f64().unwrap()).sum();
    for (bar, block) in bars.iter().zip(&blocks) {
        let [start, length, size] =
            ["start", "original_bytes", "size_bytes"].map(|key| block[key].as_f64().unwrap());
        for (name, expected) in [
            ("x", number(strip, "x") + start / total * number(strip, "width")),
            ("width", length / total * number(strip, "width")),
            ("height", (size / length).min(1.0) * number(strip, "height")),
        ] {
            assert!((number(bar, name) - expected).abs() <= 2.0, "{name} {expected} in {bar}");
        }
        // The legend has its colour, and then its name.
        let colour = &bar[bar.find(" fill=").unwrap()..bar.find('>').unwrap()];
        let key = picture.split_once(&format!("height=\"14\"{colour}/>\n")).unwrap().1;
        let name = format!(">{}<", block["coding"].as_str().unwrap());
        assert!(key.lines().next().unwrap().contains(&name), "{name} in {key}");
    }
}

#[test]
fn a_name_in_the_picture_stays_text() {
    let title = |name: &str| {
        let sandbox = Sandbox::new().with(name, three_frames());
        let picture = sandbox.sh("hufz-lab blocks --format svg *").text();
        picture.split_once("<tspan class=\"name\">").unwrap().1.lines().next().unwrap().to_owned()
    };
    let sizes = "</tspan>: 3 blocks, 559.1% left</text>";
    assert_eq!(title("<a>&\x1b\u{ffff}.hz"), format!(r"&lt;a&gt;&amp;\x1b\u{{ffff}}.hz{sizes}"));
    assert_eq!(title(&"晴".repeat(40)), format!("…{}{sizes}", "晴".repeat(24)));
}

#[test]
fn the_json_is_laid_out_as_one_value() {
    for stream in [three_frames(), vector("static-empty")] {
        let text = lab("blocks --format json", stream).text();
        assert_eq!(text, format!("{:#}\n", json(&text)));
    }
}

#[test]
fn many_blocks_take_little_memory() {
    let frame = hufz::compress(b"a", &hufz::Options::new().level(hufz::Level::Fast));
    let sandbox = Sandbox::new().with("f.hz", frame.repeat(131_072));
    for (format, mark) in [("json", "start"), ("table", "%.*[a-z]$"), ("svg", "<title>")] {
        let line = format!("(ulimit -v 30000; hufz-lab blocks --format {format} f.hz)");
        assert_eq!(sandbox.sh(&format!("{line} | grep -c '{mark}'")).text(), "131072\n");
    }
    assert!(sandbox.sh("TMPDIR=none hufz-lab blocks f.hz").complains(1, "in none").is_empty());
}
