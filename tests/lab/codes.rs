//! `explain` and `trace`, against the values that define the methods.

use crate::sandbox::{Outcome, Sandbox};
use crate::support::{hex, in_repository, pack_bits, prose, snapshot};
use crate::{json, lab};
use serde_json::Value;

const SPACED: &str = "IT IS BETTER LATER THAN NEVER.";
const JOINED: &str = "IT_IS_BETTER_LATER_THAN_NEVER";

fn bits(words: &str, text: &str) -> String {
    lab(&format!("{words} --bits"), text).text().trim_end().into()
}

#[test]
fn static_streams() {
    assert_eq!(bits("explain", "ABRACADABRA"), "0 110 111 0 100 0 101 0 110 111 0");
    assert_eq!(
        bits("explain --ties merged-first", "ana are mere"),
        "01 1100 01 111 01 00 10 111 1101 10 00 10"
    );
    assert_eq!(
        bits("explain --ties heavy-left", SPACED),
        "0101 001 11 0101 10010 11 01111 000 001 001 000 101 11 10001 0100 001 000 101 11 001 10000 0100 0110 11 0110 000 10011 000 101 01110"
    );
    for ties in ["leaves-first", "merged-first", "heavy-left"] {
        assert_eq!(
            bits(&format!("explain --ties {ties}"), "ANDRA_SI_ADRIAN").replace(' ', "").len(),
            41
        );
    }
    assert_eq!(hex(&pack_bits(&bits("explain", JOINED))), "8e45ca6ff22cff23d5e49cd900");
    assert_eq!(
        hex(&pack_bits(&bits("explain", &format!("{JOINED}.")))),
        "7e3d89eff22adf23d1a08d7ca4"
    );
}

#[test]
fn shannon_fano_cuts_where_the_totals_are_closest_and_earliest() {
    // 15 7 | 6 6 5, which costs 89 bits against Huffman's 87.
    let text = [("A", 15), ("B", 7), ("C", 6), ("D", 6), ("E", 5)]
        .map(|(symbol, count)| symbol.repeat(count))
        .concat();
    let report = json(lab("explain --method shannon-fano --format json", &text).text());
    let codes: Vec<&Value> =
        report["symbols"].as_array().unwrap().iter().map(|symbol| &symbol["code"]).collect();
    assert_eq!(codes, ["00", "01", "10", "110", "111"]);
    assert_eq!(
        (&report["cost_bits"], &json(lab("explain --format json", &text).text())["cost_bits"]),
        (&89.into(), &87.into())
    );
    assert_eq!(bits("explain --method shannon-fano", "cba"), "11 10 0");
}

#[test]
fn measures() {
    let report = json(lab("explain --format json", "ABRACADABRA").text());
    let mean: f64 = 23.0 / 11.0;
    let entropy = [5.0, 2.0, 2.0, 1.0, 1.0]
        .iter()
        .map(|count: &f64| -count / 11.0 * (count / 11.0).log2())
        .sum();
    let dispersion = (1.0 - mean).powi(2) + 4.0 * (3.0 - mean).powi(2);
    for (key, expected) in [
        ("cost_bits", 23.0),
        ("mean_length", mean),
        ("entropy", entropy),
        ("dispersion", dispersion),
        ("payload_bytes", 3.0),
    ] {
        assert!((report[key].as_f64().unwrap() - expected).abs() < 1e-9, "{key}");
    }
    assert_eq!(
        json(lab("explain --format json --ties merged-first", "ana are mere").text())["total_bytes"],
        65
    );
}

#[test]
fn the_factor_is_also_given_for_the_bits_alone() {
    for (subcommand, bits) in [("explain", 103.0), ("trace", 212.0)] {
        let factor = |text| {
            json(lab(&format!("{subcommand} --format json"), text).text())["bits_factor"].as_f64()
        };
        assert!((factor(SPACED).unwrap() - 240.0 / bits).abs() < 1e-9);
    }
    assert!(lab("trace --format html", SPACED).text().contains("bits alone: 1.1321"));
    assert!(json(lab("explain --format json", "aaa").text())["bits_factor"].is_null());
}

#[test]
fn pictures_have_a_legend() {
    for words in ["explain --format svg", "explain --format dot", "trace --format html"] {
        let picture = lab(words, "ADIA").text();
        assert!(
            picture.contains("a leaf: symbol, ") && picture.contains("the bit that"),
            "{words}"
        );
    }
    let shown = std::fs::read_to_string(in_repository("docs/abracadabra.svg")).unwrap();
    assert_eq!(lab("explain --format svg", "ABRACADABRA").text(), shown);
}

#[test]
fn adaptive_streams() {
    assert_eq!(bits("trace", ""), "0");
    assert_eq!(bits("trace", "ADIA"), "1 01000001 01 01000100 11 01001001 11 11");
    assert_eq!(
        hex(&pack_bits(&bits("trace", JOINED))),
        "a4aa9afe54c5421451446a43532d077070a40129c719aad258"
    );
    assert_eq!(
        bits("trace -a fgk", "aardvark"),
        "01100001 1 0 01110010 00 01100100 000 01110110 0 10 1100 01101011"
    );
    assert_eq!(hex(&pack_bits(&bits("trace -a fgk", "ADIA"))), "41220920");
}

/// Each leaf under node `number` with its code.
fn leaves(tree: &Value, number: usize, code: &str) -> Vec<String> {
    let node = &tree[number - 1];
    let Some(children) = node["children"].as_array() else {
        return vec![format!("{} {code}", node["symbol"].as_str().unwrap())];
    };
    let below = |(bit, child): (usize, &Value)| {
        leaves(tree, child.as_u64().unwrap() as usize, &format!("{code}{bit}"))
    };
    children.iter().enumerate().flat_map(below).collect()
}

#[test]
fn fgk_trees() {
    let steps = &json(lab("trace -a fgk --format json", "aardvark").text())["steps"];
    assert_eq!(leaves(&steps[3]["tree"], 1, ""), ["NYT 000", "d 001", "r 01", "a 1"]);
    assert_eq!(leaves(&steps[4]["tree"], 1, ""), ["a 0", "r 10", "NYT 1100", "v 1101", "d 111"]);
    let weights: Vec<&Value> =
        steps[6]["tree"].as_array().unwrap().iter().rev().map(|node| &node["weight"]).collect();
    assert_eq!(weights, [0, 1, 1, 1, 2, 2, 3, 4, 7]);
}

#[test]
fn the_tables_are_frozen() {
    let cases = [
        ("adia", "ADIA", "leaves-first", "adaptive"),
        ("aardvark", "aardvark", "leaves-first", "fgk"),
        ("abracadabra", "ABRACADABRA", "leaves-first", "adaptive"),
        ("ana", "ana are mere", "merged-first", "fgk"),
        ("better-spaced", SPACED, "heavy-left", "adaptive"),
        ("better-joined", JOINED, "leaves-first", "adaptive"),
    ];
    for (name, text, ties, algorithm) in cases {
        snapshot(
            &format!("lab-explain-{name}"),
            &lab(&format!("explain --ties {ties}"), text).text(),
        );
        snapshot(&format!("lab-trace-{name}"), &lab(&format!("trace -a {algorithm}"), text).text());
    }
}

#[test]
fn a_rescale_is_traced() {
    let trace = lab("trace", "a".repeat(16_400)).text();
    let rescales: Vec<&str> = trace.lines().filter(|line| line.contains("rescales")).collect();
    assert!(rescales.len() == 1 && rescales[0].starts_with("step 16382:"), "{rescales:?}");
}

#[test]
fn text_stays_text_and_every_size_of_tree_is_shown() {
    let formats = [
        "explain",
        "explain --format json",
        "explain --format dot",
        "explain --format svg",
        "trace",
        "trace --format json",
        "trace -a fgk --format html",
    ];
    for words in formats {
        for input in [
            vec![],
            b"aaa".to_vec(),
            (0..=255).step_by(5).collect(),
            b"<script>\"&\\\x1b\x9b".to_vec(),
        ] {
            let text = lab(words, input).text();
            assert!(
                !text.contains(|character: char| character.is_control() && character != '\n'),
                "{words}"
            );
            assert!(
                !text.contains("NaN") && !text.contains("<script") && !text.contains("><<"),
                "{words}"
            );
        }
    }
    let svg = lab("explain --format svg", "<&\"").text();
    assert!([">&lt;<", ">&amp;<", ">&quot;<"].iter().all(|label| svg.contains(label)));
    let dot = lab("explain --format dot", "\\\"").text();
    assert!(dot.contains(r#"label="\\\n1\n1""#) && dot.contains(r#"label="\"\n1\n0""#), "{dot}");
    assert_eq!(lab("trace --format html", "ADIA").text().matches("<svg").count(), 6);
}

#[test]
fn input_is_raw_bytes_and_too_much_of_it_is_refused() {
    let sandbox = Sandbox::new().with("marked", "\u{feff}a\r\n").with("long", prose(20_001));
    let report = sandbox.sh("hufz-lab explain --format json marked").complains(0, "note: ");
    assert_eq!(json(report)["input_bytes"], 6);
    assert_eq!(sandbox.sh("hufz-lab explain --bits --text -a-").text(), "1 0 1\n");
    assert!(
        sandbox
            .sh("hufz-lab trace long")
            .complains(1, "too large to trace; the limit is 20000 bytes")
            .is_empty()
    );
    sandbox
        .sh("head -c 513 long | hufz-lab trace --format html -")
        .complains(1, "the limit is 512 bytes");
    sandbox.sh("hufz-lab explain missing").complains(1, "missing: No such file");
    sandbox.sh("hufz-lab explain").code(1);
}

#[test]
fn a_text_in_place_of_a_file_is_told_of_the_option() {
    let sandbox = Sandbox::new();
    let long = format!("trace {}", "A".repeat(300));
    for line in ["trace ADIA", "explain ADIA", "explain --chars AD/IA", "check 'a 1 0'", &long] {
        sandbox.sh(&format!("hufz-lab {line}")).complains(1, "put --text before it");
    }
    // It cannot be given there.
    sandbox.sh("hufz-lab explain --weights ADIA").complains(1, "No such file or directory\n");
}
