//! `check`.

use crate::sandbox::Outcome;
use crate::{as_saved, json, lab};

const PUBLISHED: &str = "a .1 101\nb .1 110\nc .05 111\nd .25 00\ne .2 101\nf .15 011\ng .15 100\n";

fn verdict(table: impl AsRef<[u8]>, code: i32) -> String {
    String::from_utf8(lab("check", table).code(code).stderr("").get_output().stdout.clone())
        .unwrap()
}

#[test]
fn the_published_code_fails_twice() {
    let text = verdict(PUBLISHED, 2);
    assert!(
        text.starts_with("prefix-free: no\n  a and e have the same code, 101\noptimal: no\n"),
        "{text}"
    );
    assert!(text.ends_with("mean length: 2.7500\noptimum: 2.7000\n"), "{text}");
    let report = json(&lab("check --format json", PUBLISHED).code(2).get_output().stdout);
    assert_eq!(
        (&report["prefix_free"], &report["optimal_mean_length"]),
        (&false.into(), &2.7.into())
    );
}

#[test]
fn a_verdict_gives_its_reason() {
    assert!(
        verdict("A 5 0\nB 2 110\nR 2 111\nC 1 100\nD 1 101", 0)
            .starts_with("prefix-free: yes\noptimal: yes\n")
    );
    assert!(verdict("only 3 1", 0).contains("optimum: 1.0000"));
    assert!(verdict("a 1 0\nb 1 01", 2).contains("the code of a, 0, starts that of b, 01"));
    assert!(
        verdict("a 1 0\nb 5 10\nc 1 11", 2).contains("b is commoner than a, but has a longer code")
    );
    assert!(verdict("a 1 0\nb 1 10", 2).contains("b could have the code 1 instead of 10"));
    assert!(verdict("\x1b 1 0\nb 1 0", 2).contains(r"\x1b and b"));
}

#[test]
fn every_way_to_save_or_spell_a_table_gives_the_same_verdict() {
    let expected = verdict(PUBLISHED, 2);
    let mut tables = as_saved(PUBLISHED);
    let spellings = [
        PUBLISHED.replace(" .", " 0,"),
        PUBLISHED.replace(" .", " 0,").replace(' ', ";"),
        PUBLISHED.replace(' ', ", "),
        format!("symbol,probability,code\n,,\n{}", PUBLISHED.replace(' ', ",")),
        PUBLISHED.replace(' ', "\t").replace('\n', "\r"),
        "a 2 101\nb 2 110\nc 1 111\nd 5 00\ne 4 101\nf 3 011\ng 3 100".into(),
        "a 1/10 101\nb,\"0,1\",110\nc 5e-2 111\nd 25 % 00\ne: 1 / 5 101\n| f | 15% | 011 |\ng\u{a0}3/20\u{a0}100".into(),
    ];
    tables.extend(spellings.map(String::into_bytes));
    for table in tables {
        assert_eq!(verdict(&table, 2), expected, "{:?}", String::from_utf8_lossy(&table));
    }
    assert!(
        verdict("\" \" 5/11 0\n, 3/11 10\n; 2/11 110\n\" 1/11 111", 0).contains("optimum: 1.8182")
    );
}

#[test]
fn a_table_that_cannot_be_read_names_the_cause() {
    let cases: [(&[u8], &str); 12] = [
        (b"a five O\nb 3 0\nc 2 1", "line 1: 'five' is not a count"),
        (b"a,0,5,0\nb,0,5,1", "a decimal comma needs quotes"),
        (b"Symbol;Code;Count\na;0;10\nb;1;1", "line 1: the columns must be"),
        (b"", "no symbols"),
        (b"a 1 0\nb 1", "line 2: expected a symbol"),
        (b"a 1 0\n\nb -1 1", "line 3: '-1' is not a count"),
        (b"a 1/0 0", "'1/0' is not a count"),
        (b"a 1 1O", "the code '1O'"),
        (b"a 1 0\na 1 1", "'a' is on line 1 too"),
        (b"a 1,000 0\nb 500 1", "add up to 501.000"),
        (b"a 0 0\nb 0 1", "all weights are 0"),
        (b"a 1 0\n\xe9 1 1", "line 2, column 1: the text is not UTF-8"),
    ];
    for (table, message) in cases {
        assert!(lab("check", table).complains(1, message).is_empty());
    }
}
