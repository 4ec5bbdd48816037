//! `dump` and `compare`.

use crate::sandbox::{LAB, Outcome, Sandbox};
use crate::specification::{examples_from, vectors};
use crate::support::{in_repository, prose, snapshot};
use crate::{json, lab};
use hufz::{Algorithm, Options};
use std::collections::BTreeSet;
use std::fs;

#[test]
fn a_dump_is_frozen() {
    for (name, algorithm) in [
        ("lab-dump-adia-static", Algorithm::Static),
        ("lab-dump-adia-adaptive", Algorithm::Adaptive),
    ] {
        snapshot(
            name,
            &lab("dump", hufz::compress(b"ADIA", &Options::new().algorithm(algorithm))).text(),
        );
    }
}

#[test]
fn the_dump_of_the_example_of_copies_is_frozen() {
    let dump = lab("dump", &examples_from("7.10")[0]).text();
    snapshot("lab-dump-copies", &dump);
    let manual = fs::read_to_string(in_repository("docs/lab.md")).unwrap();
    let body = &dump[dump.find("      17  ").unwrap()..dump.find("      65  ff").unwrap()];
    assert!(manual.contains(body), "docs/lab.md should show:\n{body}");
}

#[test]
fn dumps_show_every_field_of_the_specification_by_its_name() {
    let mut shown = BTreeSet::new();
    for (_, stream) in vectors("valid") {
        shown.extend(
            lab("dump", stream)
                .text()
                .lines()
                .skip(1)
                .map(|line| line[38..].split(' ').next().unwrap().to_owned()),
        );
    }
    let document = fs::read_to_string(in_repository("spec/FORMAT.md")).unwrap();
    let mut specified: BTreeSet<String> = document[..document.find("## 7. Examples").unwrap()]
        .lines()
        .filter_map(|line| Some(line.strip_prefix("| `")?.split('`').next()?.into()))
        .collect();
    // These stand in its running text.
    specified.extend(["data", "run_byte", "zeros", "sides", "indices"].map(String::from));
    assert_eq!(shown, specified);
}

#[test]
fn dumps_show_the_examples_of_the_third_and_fourth_editions() {
    let examples = examples_from("7.7");
    let expected: [&[&str]; 6] = [
        &["kind tree", "node 8 leaf 'D'", "56 03 sides 11 ", "e4 04 indices 6 "],
        &[
            "kind lengths",
            "table [4, 5, 3, 5, 4, 5, 4, 3, 5, 3, 4, 2]",
            "78 05 sides 29 ",
            "63 indices 4 ",
        ],
        &["map_type decimal", "exponent 2", "offset -5", "00 0f 0f 96 data", "01 00 c0 7f data"],
        &["map_type multiple", "23 head", "0a tail", "step 60", "offset 1007", "00 02 01 data"],
        &["map_type dictionary", "last_entry 1", "53 54 data", "01 00 00 01 00 data"],
        &[
            "kind copies",
            "copy_count 5",
            "string_length 35",
            "literal_lengths 5 bytes from 0 ",
            "copy_lengths 5 bytes from 5 ",
            "distance_codes 5 bytes from 10 ",
            "low_bytes 1 bytes from 15 ",
            "middle_bytes 0 bytes from 16 ",
            "extras 0 bytes from 16 ",
            "literals 19 bytes from 16 ",
        ],
    ];
    assert_eq!(examples.len(), expected.len());
    for (stream, fields) in examples.into_iter().zip(expected) {
        let dump = Vec::from_iter(lab("dump", stream).text().split_whitespace()).join(" ");
        let mut rest: &str = &dump;
        for field in fields {
            rest = rest.split_once(field).unwrap_or_else(|| panic!("no {field} in {rest}")).1;
        }
    }
}

#[test]
fn a_dump_of_damage_ends_at_the_fault() {
    for (name, stream) in vectors("invalid").step_by(3) {
        let dump = String::from_utf8(lab("dump", stream).complains(1, "at byte")).unwrap();
        let rule: u8 = name[..2].parse().unwrap();
        assert!(
            dump.lines().last().unwrap().contains(&format!("FAULT                rule {rule}: ")),
            "{name}"
        );
    }
    let mut stream = hufz::compress(b"ADIA", &Options::new().algorithm(Algorithm::Static));
    stream[29] = b'X';
    let dump = String::from_utf8(lab("dump", stream).complains(1, "fails its CRC")).unwrap();
    assert!(dump.contains("leaf 'X'") && dump.contains("6 bits"), "{dump}");
}

#[test]
fn compare_gives_true_sizes_and_totals_and_names_what_is_missing() {
    let sandbox =
        Sandbox::new().with("text", prose(5000)).with("empty", "").with("even", "abcd".repeat(100));
    let output = sandbox.sh(&format!("PATH=/nowhere {LAB} compare --format json text empty even"));
    let report = json(output.complains(0, "left out: gzip, zip, rar, xz, zstd"));
    let size = |rows: &str, file: Option<&str>, method: &str| {
        let row = report[rows]
            .as_array()
            .unwrap()
            .iter()
            .find(|row| row["file"].as_str() == file && row["method"] == method)
            .unwrap();
        assert!(row["difference_norm"] == 0.0 || method == "entropy bound");
        row["size_bytes"].as_u64().unwrap() as usize
    };
    assert_eq!(size("files", Some("even"), "entropy bound"), 100);
    // The frame, the block header and `entry_count`, then the bare layout.
    assert_eq!(size("files", Some("even"), "shannon-fano"), 6 + 13 + 11 + 1 + 6 + 7 * 5 + 100);
    let fgk =
        |name| hufz::compress(&sandbox.read(name), &Options::new().algorithm(Algorithm::Fgk)).len();
    assert_eq!(size("totals", None, "hufz fgk"), fgk("text") + fgk("empty") + fgk("even"));
    assert_eq!(report["totals"].as_array().unwrap().len(), 7);
}

#[test]
fn shannon_fano_has_the_overhead_of_huffman() {
    // The counts of the last file cost 89 bits against Huffman's 87, and it has them 8 times.
    let skewed = [("A", 15), ("B", 7), ("C", 6), ("D", 6), ("E", 5)]
        .map(|(symbol, count)| symbol.repeat(count));
    let cases = [
        (String::new(), 0),
        ("a".repeat(9000), 0),
        ("abcd".repeat(300_000), 0),
        (skewed.concat().repeat(8), 2),
    ];
    for (data, extra_bytes) in cases {
        let output = Sandbox::new()
            .with("data", data)
            .sh(&format!("PATH=/nowhere {LAB} compare --format json data"));
        let report = json(output.complains(0, "left out"));
        let size = |method: &str| {
            let mut rows = report["files"].as_array().unwrap().iter();
            rows.find(|row| row["method"] == method).unwrap()["size_bytes"].as_u64().unwrap()
        };
        assert_eq!(size("shannon-fano"), size("hufz static") + extra_bytes);
    }
}

#[test]
fn compare_runs_real_round_trips_and_keeps_names_as_text() {
    // A stand-in for rar, which gives back other bytes than it got.
    let sandbox = Sandbox::new()
        .with("=1,\"2\x1b", "aaaa")
        .with("rar", "#!/bin/sh\ncase $1 in a) cp $4 $3;; p) printf adea;; esac");
    let output = sandbox.sh("sed '' rar >runnable; mv runnable rar; chmod +x rar; PATH=.:$PATH hufz-lab compare --format csv =*").code(1);
    let csv = String::from_utf8(output.get_output().stdout.clone()).unwrap();
    let row =
        |method: &str| csv.lines().find(|line| line.contains(&format!(",{method},"))).unwrap();
    assert!(
        row("rar").starts_with(r#""./=1,""2\x1b",rar,4,4,1.000,"#)
            && row("rar").ends_with(",5.000"),
        "{csv}"
    );
    assert!(row("gzip").ends_with(",0.000"), "{csv}");
}
