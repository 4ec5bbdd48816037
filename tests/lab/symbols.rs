//! Symbols other than bytes, and the notes about text that is coded as bytes.

use crate::sandbox::{Outcome, Sandbox};
use crate::support::prose;
use crate::{as_saved, despite_notes, json, lab};
use serde_json::{Value, json};

const EXERCISE: &str = "a 45\nb 13\nc 12\nd 16\ne 9\nf 5\n";
/// Worked by hand: f e (14), c b (25), those and d (30), 25 and 30, then a.
const EXERCISE_CODES: &str = "a 0, d 111, b 101, c 100, e 1101, f 1100";

fn report(table: impl AsRef<[u8]>) -> Value {
    json(despite_notes(lab("explain --format json --weights", table), 0))
}

fn codes(report: &Value) -> String {
    let pair = |row: &Value| {
        format!("{} {}", row["symbol"].as_str().unwrap(), row["code"].as_str().unwrap())
    };
    report["symbols"].as_array().unwrap().iter().map(pair).collect::<Vec<_>>().join(", ")
}

#[test]
fn a_table_of_counts_gives_its_tree() {
    let report = report(EXERCISE);
    assert_eq!(codes(&report), EXERCISE_CODES);
    assert_eq!((&report["cost_bits"], &report["mean_length"]), (&json!(224), &json!(2.24)));
    assert_eq!(report["merges"][0], json!({ "left": ["f"], "right": ["e"], "weight": 14 }));
    assert_eq!(report["tree"][1], json!({ "weight": 45, "symbol": "a" }));
    assert!(report["input_bytes"].is_null() && report["header_bytes"].is_null());
    let sandbox = Sandbox::new().with("table", EXERCISE);
    for extra in ["--bits", "--chars", "--text a", "table"] {
        sandbox.sh(&format!("hufz-lab explain --weights table {extra}")).code(1).stdout("");
    }
}

#[test]
fn probabilities_stay_exact_and_have_no_cost() {
    // In binary floating point 0.1 + 0.2 exceeds 0.3, and the merged node would not go first.
    let table = "a .1\nb .2\nc .3\nd .4";
    let tied = json(lab("explain --ties merged-first --format json --weights", table).text());
    assert_eq!(codes(&tied), "d 0, c 11, b 101, a 100");
    assert!(tied["cost_bits"].is_null() && tied["mean_length"] == 1.9);
    assert!(lab("explain --weights", table).text().contains("a b (0.3)"));
    assert!(
        despite_notes(lab("explain --weights", "x 1/3\ny 1/6\nz 1/2"), 0).contains("y x (3/6)")
    );
}

#[test]
fn every_way_to_type_the_weights_gives_the_same_codes() {
    let mut tables = as_saved(EXERCISE);
    let spellings = [
        format!("Exercise 3\n{EXERCISE}Total 100"),
        format!("Letters of 2 texts\n\nletter frequency\n{EXERCISE}\nFrom the lecture"),
        format!("# in thousands\n{}", EXERCISE.replace(' ', ": ")),
        format!("Sheet 2\nsymbol,count\n{},100", EXERCISE.replace(' ', ",")),
        EXERCISE.replace(' ', "="),
        format!("```text\n{EXERCISE}```"),
        format!("symbol,count,remark\n{}", EXERCISE.replace(' ', ",").replace('\n', ",\n")),
        r#""count","symbol"|"45","a"|"13","b"|"12","c"|"16","d"|"9","e"|"5","f""#
            .replace('|', "\n"),
        EXERCISE.replace('\n', ".0\n"),
        EXERCISE.replace('\n', " 0\n"),
        EXERCISE.replace('\n', " %\n") + "Sum 100 %",
        "a 0,45\nb 0,13\nc 0,12\nd 0,16\ne 0,09\nf 0,05\nΣ 1".into(),
        "a 44.5\nb 13.5\nc 12\nd 16\ne 9\nf 5".into(),
        "Count Symbol\n5 f\n9 e\n12 c\n13 b\n16 d\n45 a".into(),
        lab("explain --weights", EXERCISE).text(),
    ];
    tables.extend(spellings.map(String::into_bytes));
    for table in tables {
        assert_eq!(codes(&report(&table)), EXERCISE_CODES, "{:?}", String::from_utf8_lossy(&table));
    }
}

#[test]
fn names_are_free_and_stay_text() {
    assert_eq!(codes(&report("light rain, 1\n\"a,b\", 2\n晴, 4")), "晴 1, a,b 01, light rain 00");
    assert_eq!(codes(&report("s10 1\ns2 1\n  3")), "SP 1, s2 00, s10 01");
    let hostile = "<b>&\"\\ 1\n\x1b[2J\u{202e}\u{ffff} 2";
    for format in ["table", "json", "dot", "svg"] {
        let text = lab(&format!("explain --format {format} --weights"), hostile).text();
        assert!(!text.contains(['\x1b', '\u{202e}', '\u{ffff}']), "{format}");
        assert!(format != "svg" || text.contains(">&lt;b&gt;&amp;&quot;\\<"));
    }
}

#[test]
fn doubtful_weights_get_a_note_or_a_cure() {
    let noted = |table: &str, note: &str| {
        codes(&json(lab("explain --format json --weights", table).complains(0, note)))
    };
    assert_eq!(noted("a 1\nb 0\nc 2", "weight 0 gets no code: b"), "c 1, a 0");
    assert_eq!(noted("      1 a\n      2 b", "read as weight, symbol"), "b 1, a 0");
    assert_eq!(noted("the n/a\nof 3\nto 1", "line 1: skipped"), "of 1, to 0");
    assert_eq!(noted("table 5\nchair 3", "line 1: read as a symbol"), "table 1, chair 0");
    assert_eq!(noted("Sheet 4\na 1\nb 2", "line 1: read as a symbol"), "Sheet 1, b 01, a 00");
    for (table, message) in [
        ("New York 5\nParis 3", "a name with blanks in double quotes"),
        ("sun 0,8\nlight rain 0,2", "line 2: expected a symbol"),
        ("a 1\nb 2\ntotal 4", "line 3: the weights above this total add up to 3"),
        ("a 1\nb 2\n  3", "the total or a space"),
        ("a 1,000\nb 99", "'1,000' may be a count or a percentage"),
        ("symbol length\na 1\nb 1", "code lengths are not counts"),
        ("a five\nb 3", "line 1: 'five' is not a count"),
        ("symbol,count\nthe,n/a\nof,3", "line 2: 'n/a' is not a count"),
        ("symbol,count\nthe,\nof,3", "line 2: expected 2 fields"),
        ("symbol,count\nlight rain,\nsun,3", "fill in what is missing"),
        ("a 4,500\nb 900", "plain digits, not as '4,500'"),
        ("", "no symbols"),
    ] {
        assert!(lab("explain --weights", table).complains(1, message).is_empty());
    }
}

#[test]
fn a_text_and_its_table_and_its_characters_give_the_same_codes() {
    for text in ["IT IS BETTER LATER THAN NEVER.", "\"a\", b; c|d #%/-=:\t\\"] {
        for rule in ["--ties leaves-first", "--ties heavy-left", "--method shannon-fano"] {
            let words = format!("explain {rule} --format json");
            let expected = codes(&json(lab(&words, text).text()));
            assert_eq!(codes(&json(lab(&format!("{words} --chars"), text).text())), expected);
            let table = lab("explain", text).text();
            assert_eq!(codes(&json(lab(&format!("{words} --weights"), table).text())), expected);
        }
    }
    assert_eq!(
        lab("explain --chars --ties merged-first --bits", "ana are mere").text(),
        "01 1100 01 111 01 00 10 111 1101 10 00 10\n"
    );
}

#[test]
fn characters_are_coded_whole() {
    let report = json(lab("explain --chars --format json", "мама").text());
    assert_eq!(codes(&report), "а 0, м 1");
    for (key, value) in [("cost_bits", 4), ("input_bytes", 8), ("input_characters", 4)] {
        assert_eq!(report[key], value);
    }
    assert_eq!(lab("explain --chars --bits", "мама").text(), "1 0 1 0\n");
    for format in ["table", "dot", "svg"] {
        assert!(lab(&format!("explain --chars --format {format}"), "мама").text().contains('м'));
    }
    let table = lab("explain --chars", "日a\u{301}").text();
    assert!(table.contains("\n日           1") && table.contains("\n\\u{301}      1"), "{table}");
    lab("explain --chars", b"a\xe9").complains(1, "line 1, column 2: the text is not UTF-8");
}

#[test]
fn there_may_be_more_symbols_than_bytes() {
    let text: String = ('一'..).take(1024).collect();
    let table: String = (0..1024).map(|number| format!("s{number} 1\n")).collect();
    for rule in ["--ties merged-first", "--ties heavy-left", "--method shannon-fano"] {
        for (flag, input) in [("--chars", &text), ("--weights", &table)] {
            let report = json(lab(&format!("explain {rule} --format json {flag}"), input).text());
            assert_eq!(report["cost_bits"], 10 * 1024);
        }
    }
    let verdict = lab("check", lab("explain --chars", &text).text()).text();
    assert!(verdict.contains("optimum: 10.0000\n"));
    let too_many: String = ('\u{10000}'..).take(65_537).collect();
    lab("explain --chars", too_many).complains(1, "the limit is 65536");
}

#[test]
fn hidden_bytes_are_coded_and_noted() {
    let cases: [(&[u8], &str); 6] = [
        ("мама".as_bytes(), "coded as several bytes"),
        (b"\xef\xbb\xbfab", "the byte-order mark at the start is coded too"),
        (b"\xff\xfea\0b\0", "is UTF-16"),
        (b"\0a\0b\0\n", "newline at the end"),
        (b"a\0b\0\n\0", "newline at the end"),
        (b"ab\r\n", "newline at the end"),
    ];
    for (data, note) in cases {
        for words in ["explain --format json", "trace --format json"] {
            assert_eq!(json(lab(words, data).complains(0, note))["input_bytes"], data.len());
        }
    }
    let sandbox = Sandbox::new().with("long", [&prose(3 << 20)[..], b"\n"].concat());
    assert_eq!(
        json(sandbox.sh("hufz-lab explain --format json --text мама").complains(0, "--chars"))["cost_bits"],
        12
    );
    sandbox.sh("hufz-lab explain long").complains(0, "long: note: the newline");
    // Nobody takes this for text.
    lab("explain", b"\x01\0\x02\0\xff\n").text();
    let bits = lab("explain --chars --bits", b"\xff\xfea\0b\0").complains(0, "is not coded");
    assert_eq!(bits, b"0 1\n");
}

#[test]
fn a_known_alphabet_shortens_new_letters() {
    let fgk = |list: &str, text: &str| lab(&format!("trace -a fgk --bits --alphabet {list}"), text);
    assert_eq!(fgk("a-z", "aardvark").text(), "00000 1 010001 0000011 0001011 0 10 110001010\n");
    // 26 = 2^4 + 10, so t is the last letter of 5 bits.
    for (list, letter, code) in [
        ("a-z", "t", "10011"),
        ("a-z", "u", "1010"),
        ("a-z", "z", "1111"),
        ("а-я", "м", "01100"),
        ("-0-1_", "-", "00"),
        ("a", "a", ""),
    ] {
        assert_eq!(fgk(list, letter).text().trim_end(), code);
    }
    let report = json(lab("trace -a fgk --alphabet a-z --format json", "aardvark").text());
    assert_eq!((&report["total_bits"], &report["steps"][2]["byte"]), (&json!(38), &json!(b'r')));
    // The published 33 bits, with 2 in place of each 8.
    assert_eq!(lab("trace --bits --alphabet ADIX", "ADIA").text(), "100 0101 1110 11 11\n");
    fgk("a-z", "ab\n").complains(1, r"character 3, \n, is not in the alphabet");
    for list in ["z-a", "a-za", "一-龥", ""] {
        fgk(list, "a").code(1).stdout("");
    }
}
