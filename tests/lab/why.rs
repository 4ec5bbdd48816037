//! `why`: what the encoder weighed, beside what it wrote.

use crate::support::{MIB, columns, prose};
use crate::{despite_notes, lab};
use hufz::{Edition, Level, Options};

fn why(words: &str, input: &[u8]) -> String {
    despite_notes(lab(format!("why --edition 3 {words}").trim_end(), input), 0)
}

/// The bytes and the words of each line that starts with `verb`.
fn sized_lines<'a>(report: &'a str, verb: &str) -> Vec<(usize, &'a str)> {
    let parse = |rest: &'a str| {
        let bytes = rest.split_whitespace().next().unwrap().replace(',', "").parse().unwrap();
        (bytes, rest.split_once("%  ").unwrap().1)
    };
    report.lines().filter_map(|line| line.trim_start().strip_prefix(verb)).map(parse).collect()
}

#[test]
fn the_cheapest_candidate_is_written_at_about_its_price() {
    let report = why("", &columns(40_000)[0]);
    let priced = sized_lines(&report, "priced");
    for rival in ["plain bytes", "records of 8 bytes"] {
        assert!(priced.iter().any(|&(_, words)| words == rival), "{report}");
    }
    let &(price, cheapest) = priced.iter().min().unwrap();
    let [(size, written)] = sized_lines(&report, "written")[..] else { panic!("{report}") };
    assert!([cheapest, written].iter().all(|it| it.starts_with("decimals of 8 bytes, 2 digits")));
    assert!(price.abs_diff(size) < size / 10, "{report}");
}

#[test]
fn each_chunk_has_its_own_place_and_text_has_a_reason() {
    let report = why("", &[prose(MIB), columns(10_000)[0].clone()].concat());
    let (text, numbers) = report.split_once("\n1,048,576 to 1,128,576\n").unwrap();
    assert!(text.starts_with("0 to 1,048,576\n") && text.contains("numbers: it looks like text"));
    assert!(numbers.contains("decimals") && !text.contains("decimals"), "{report}");
}

#[test]
fn the_options_are_those_of_hufz() {
    let (data, third) = (&columns(10_000)[0], || Options::new().edition(Edition::Third));
    for (words, options) in [
        ("--stride auto", third()),
        ("-1", third().level(Level::Fast)),
        ("-1 --best", third().level(Level::Best)),
        ("--stride 3", third().record_size(3)),
    ] {
        let total = format!("total: {} of", hufz::compress(data, &options).len());
        assert!(why(words, data).replace(',', "").contains(&total), "{words}");
    }
    assert_eq!(why("", b""), "total: 19 of 0 bytes\n");
    for words in ["why --stride 0", "why --edition 0", "why --edition 5"] {
        lab(words, data).failure().stdout("");
    }
}
