//! `check`.

use crate::sandbox::Outcome;
use crate::{as_saved, despite_notes, json, lab};

const PUBLISHED: &str = "a .1 101\nb .1 110\nc .05 111\nd .25 00\ne .2 101\nf .15 011\ng .15 100\n";

/// What `check` prints above the table.
fn verdict(table: impl AsRef<[u8]>, code: i32) -> String {
    let text = despite_notes(lab("check", table), code);
    text.split_once("\nthe table, as it was read:").unwrap().0.into()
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
fn headings_titles_totals_and_blanks_give_the_same_verdict() {
    let plain = "a 50 0\nb 25 10\nc 13 110\nd 12 111\n";
    let expected = verdict(plain, 0);
    assert!(expected.ends_with("optimum: 1.7500\n"));
    for table in [
        format!("Exercise 3\n{plain}"),
        format!("Table 3.1: the codes of 4 symbols\nSymbol Count Code\n{plain}Total 100"),
        format!("Huffman code symbol frequencies\n{plain}    100"),
        format!("Символ Частота Код\n{plain}Σ = 100\n\nSee page 12"),
        "Code;Symbol;Count\n0;a;50\n10;b;25\n110;c;13\n111;d;12\n;Total;100".into(),
        "Symbol Code Count\na 0 100\nb 10 50\nc 110 26\nd 111 24".into(),
        "| Letter | Huffman code | p(x) |\n|---|:-:|---|\n| a | 0 | .5 |\n| | 10 | .25 |\n| c | 110 | .13 |\n| d | 111 | .12 |\n| Total | | 1 |".into(),
        ",symbol,count,code\n0,a,50,0\n1,b,25,10\n2,c,13,110\n3,d,12,111".into(),
        format!("Symbol Count Code\n(name) (times) (bits)\n{plain}"),
        format!("\"symbol count code\n{}\"", plain.trim()).replace(' ', "\",\"").replace('\n', "\"\n\""),
        format!("Symbols and counts\n{plain}"),
        plain.replace("13", "12.5").replace("12 ", "12.5 "),
        plain.replace('a', " "),
        plain.replace('b', "' '"),
        plain.replace(' ', ",").replace('c', " "),
        plain.replace(' ', "\t").replace('d', " "),
    ] {
        assert_eq!(verdict(&table, 0), expected, "{table:?}");
    }
    let swapped = lab("check", "a 0 50\nb 10 25\nc 110 13\nd 111 12");
    assert_eq!(swapped.complains(0, "read as symbol, code, weight"), lab("check", plain).bytes());
    lab("check", "symbol count length code\na 1 1 0\nb 1 2 1")
        .complains(0, "line 3: the code 1 is used");
    let titled = lab("check", format!("Lab 2\n{plain}"));
    assert_eq!(titled.complains(0, "line 1: skipped as a title"), lab("check", plain).bytes());
    assert!(verdict("a 1 0\nsum 1 01", 2).contains("starts that of sum"));
}

#[test]
fn what_explain_prints_can_be_checked() {
    let every_byte: Vec<u8> = (0..=255).chain(32..64).collect();
    for data in [&b"ABRACADABRA"[..], b"0110", b"- -,", &every_byte] {
        let printed = lab("explain", data).text();
        let table: &str = printed.split("\n\n").nth(1).unwrap();
        assert_eq!(lab("check", &printed).text(), lab("check", table).text());
    }
    lab("check", lab("explain", "aaa").text()).complains(1, "a lone symbol has a code of no bits");
    let weights = "light rain;15/39\nb;7/39\nc;6/39\nd;6/39\ne;5/39";
    let printed = lab("explain --method shannon-fano --weights", weights).text();
    // 89 and 87 bits for 39 symbols.
    assert!(verdict(printed, 2).ends_with("mean length: 2.2821\noptimum: 2.2308\n"));
}

#[test]
fn a_table_that_cannot_be_read_names_the_cause() {
    let cases: [(&[u8], &str); 23] = [
        (b"a five O\nb 3 0\nc 2 1", "line 1: 'five' is not a count"),
        (b"a,0,5,0\nb,0,5,1", "a decimal comma needs quotes"),
        (b"Symbol;Code;Count\na;2;10\nb;1;1", "line 2: the code '2'"),
        (b"Symbol Length Code\na 1 0\nb 1 1", "line 1: code lengths are not counts"),
        (b"Letter Code length Code word\na 1 0\nb 1 1", "code lengths are not counts"),
        (b"symbol,bits,code\na,1,0\nb,1,1", "code lengths are not counts"),
        (b"Symbol Count Length\na 1 1\nb 1 1", "no column is headed code"),
        (b"Symbol;Count;Code A;Code B\na;1;0;1", "two columns are headed as codes"),
        (b"a 5 1 0\nb 3 1 1", "put headings such as"),
        (b"10 a 0\n11 b 1", "can be read in two ways"),
        (b"alpha 5 1O\nbeta 3 0", "line 1: the code '1O'"),
        (b"alpha 5\nbeta 3 0", "line 1: expected"),
        (b"a,1,0\n,1,1", "write a blank symbol as SP"),
        (b"a 1 0\nb 2 1\nTotal 4", "add up to 3"),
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

#[test]
fn codes_without_weights_are_judged_as_prefix_free_and_complete() {
    let expected = "prefix-free: yes\ncomplete: yes\n\
        optimal: unknown\n  that needs a count or probability for each symbol\n\n\
        the table, as it was read:\nsymbol  code\nA       0\nB       10\nC       11\n";
    assert_eq!(lab("check", "A 0\nB 10\nC 11").text(), expected);
    for table in [
        "Symbol,Code\nA,0\nB,10\nC,11",
        "Exercise 1\nA → 0\nB → 10\nC → 11",
        "0 A\n10 B\n11 C",
        "A=0 B=10 C=11",
        "A B C\n0 10 11",
    ] {
        assert_eq!(despite_notes(lab("check", table), 0), expected, "{table:?}");
    }
    for (codes, free) in [
        ("0 10", "11"),
        ("00 01", "1"),
        ("01 1", "00"),
        ("0 11", "10"),
        ("00 1", "01"),
        ("0 1001 11", "1000"),
    ] {
        let table = String::from_iter(codes.split(' ').map(|code| format!("s{code} {code}\n")));
        let start = format!("prefix-free: yes\ncomplete: no\n  the code {free} is still free\n");
        assert!(verdict(table, 2).starts_with(&start), "{codes}");
    }
    let report = json(&lab("check --format json", "A 0\nB 01\nC 11").code(2).get_output().stdout);
    let expected = serde_json::json!({
        "prefix_free": false, "complete": false,
        "optimal": null, "mean_length": null, "optimal_mean_length": null,
        "reasons": ["the code of A, 0, starts that of B, 01", "only a prefix-free code can be complete"],
    });
    assert_eq!(report, expected);
    lab("check", "Sheet 1\na 0\nb 1").complains(2, "line 1: read as a symbol, and not as a title");
    lab("check", "A 0\nB 12\nC 11").complains(1, "line 2: the code '12'");
    lab("check", "A 0\nB 3 10\nC 11").complains(1, "line 2: expected a symbol and a code");
    lab("check", "A 5\nB 10\nC 3").complains(1, "expected a symbol, a count or probability, and");
}
