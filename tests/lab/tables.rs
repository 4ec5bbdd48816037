//! The reader of tables: one separator, a note for each guess, and the table as `check` read it.

use crate::sandbox::Outcome;
use crate::{json, lab};
use serde_json::Value;

/// Checks the symbols and weights that `explain` finds, and that its notes contain just `notes`.
#[track_caller]
fn reads(table: &str, expected: &str, notes: &[&str]) {
    let run = lab("explain --format json --weights", table).success();
    let pair = |row: &Value| {
        let weight = row.get("count").unwrap_or(&row["weight"]);
        format!("{} {weight}", row["symbol"].as_str().unwrap())
    };
    let report = json(&run.get_output().stdout);
    let pairs: Vec<String> = report["symbols"].as_array().unwrap().iter().map(pair).collect();
    assert_eq!(pairs.join(", "), expected, "{table:?}");
    has_notes(&run.get_output().stderr, notes);
}

/// Checks the rows that `check` shows, and its notes.
#[track_caller]
fn shows(table: &str, expected: &str, notes: &[&str]) {
    let output = lab("check", table).get_output().clone();
    let text = String::from_utf8(output.stdout).unwrap();
    let rows = text.lines().skip_while(|line| !line.starts_with("symbol ")).skip(1);
    let rows = Vec::from_iter(rows.map(|row| Vec::from_iter(row.split_whitespace()).join(" ")));
    assert_eq!(rows.join(", "), expected, "{table:?}");
    has_notes(&output.stderr, notes);
}

#[track_caller]
fn has_notes(stderr: &[u8], notes: &[&str]) {
    let text = String::from_utf8_lossy(stderr);
    let is_each_there = text.lines().zip(notes).all(|(line, note)| line.contains(note));
    assert!(is_each_there && text.lines().count() == notes.len(), "{notes:?} in {text:?}");
}

#[track_caller]
fn refuses(table: &str, message: &str) {
    assert!(lab("explain --weights", table).complains(1, message).is_empty());
}

#[test]
fn check_shows_the_table_as_it_read_it() {
    let expected = "prefix-free: yes\noptimal: yes\nmean length: 1.0000\noptimum: 1.0000\n\n\
        the table, as it was read:\n\
        symbol  probability  code\n\
        SP             0.75  1\n\
        \\x1b           0.25  0\n";
    assert_eq!(lab("check", "code;p;symbol\n1;75%; \n0;1/4;\x1b").text(), expected);
}

#[test]
fn a_decimal_comma_is_no_separator() {
    for mark in ["=", ":", " = ", "->", ";"] {
        let table = "a=0,5\nb=0,25\nc=0,125\nd=0,125".replace('=', mark);
        reads(&table, "a 0.5, b 0.25, c 0.125, d 0.125", &[]);
    }
    refuses("a=0,5\nb=0,4", "add up to 0.900");
    let doubts = ["line 1: a number may be cut after 'x=1'", "line 2: a number may be cut"];
    reads("x=1,5\nx=2,3", "x=1 5, x=2 3", &doubts);
    reads("\"x=1\",5\n\"x=2\",3", "x=1 5, x=2 3", &[]);
}

#[test]
fn a_blank_in_a_count_gets_an_error_or_a_note() {
    refuses("symbol;count\na;45\nc;1 200", "line 3: '1 200' is not a count");
    refuses("a;45 000\nb;13 000", "line 1: '45 000' is not a count");
    refuses("a 45\nb 13\nc;1 200", "line 3: a number may be cut after 'c;1'");
    refuses("a 45 000\nb 900", "line 1: expected a symbol and a count");
    let note = "line 1: the column of '000' is ignored as codes";
    reads("a 45 000\nb 13 000\nc 12 100", "a 45, b 13, c 12", &[note]);
}

#[test]
fn a_line_with_another_separator_gets_a_note() {
    reads("a 5\nb,4\nc 2", "a 5, b 4, c 2", &["line 2: its separator differs"]);
}

#[test]
fn each_unknown_heading_whose_column_is_used_gets_a_note() {
    let notes = [
        "line 1: the heading 'Zeichen' is taken to mean symbol",
        "'Länge' is taken to mean weight",
    ];
    shows("Zeichen Länge Code\na 1 0\nb 2 10\nc 2 11", "a 1 0, b 2 10, c 2 11", &notes);
    shows("No Symbol Code\n1 a 0\n2 b 1", "a 1 0, b 2 1", &["'No' is taken to mean weight"]);
    shows(
        "Symbol,ASCII,Code\na,97,0\nb,98,1",
        "a 97 0, b 98 1",
        &["'ASCII' is taken to mean weight"],
    );
    shows("Symbol,ASCII,Count,Code\na,97,5,0\nb,98,3,1", "a 5 0, b 3 1", &[]);
    reads("symbol count weight\na 2 7\nb 1 8", "a 2, b 1", &["'count' is taken to mean weight"]);
}

#[test]
fn a_last_row_that_is_the_sum_of_the_others_gets_a_note() {
    reads("a,20\nb,6\nGrand Total,26", "a 20, b 6", &["line 3: skipped as the total"]);
    let note = "line 3: read as a symbol, but it is the sum of the others";
    reads("a 20\nb 6\nGesamt 26", "Gesamt 26, a 20, b 6", &[note]);
    reads("a 20\nb 6\nc 26", "c 26, a 20, b 6", &[note]);
    reads("a 20\nb 6\nGesamt 27", "Gesamt 27, a 20, b 6", &[]);
    shows("a 20 0\nb 6 1\nGesamt 26", "a 20 0, b 6 1", &["line 3: skipped as the total"]);
}

#[test]
fn the_number_of_symbols_is_a_title() {
    for rows in ["a 5\nb 3\nc 1", "a: 5\nb: 3\nc: 1", "symbol,count\na,5\nb,3\nc,1"] {
        reads(&format!("n = 3\n{rows}"), "a 5, b 3, c 1", &["line 1: skipped as a title"]);
    }
    // The letters of "banana" look the same.
    reads("n = 2\na = 3\nb = 1", "a 3, n 2, b 1", &["line 1: read as a symbol"]);
}

#[test]
fn a_table_may_run_across() {
    let note = "line 1: the table is read across";
    reads("Symbol A B\nCount 20 10", "A 20, B 10", &[note]);
    reads("Symbol 0 1\nCount 20 10", "0 20, 1 10", &[note]);
    reads("x | a | f | s\n--|--\np | .6 | .3 | .1", "a 0.6, f 0.3, s 0.1", &[note]);
    reads("a b c\n4 2 1", "a 4, b 2, c 1", &[note]);
    reads("Exercise 2\nSymbol A B\nCount 20 10", "A 20, B 10", &["line 2: the table", "a title"]);
    shows("Symbol A B\nCount 20 10\nCode 0 1", "A 20 0, B 10 1", &[note]);
    refuses("Symbol A B C\nCount 20 10", "line 1, column 4: expected 2 fields");
    // These symbols only look like headings.
    shows("s 5 0\nf 3 1", "s 5 0, f 3 1", &[]);
    shows("s1 | 5 | 0\ns2 | 3 | 1", "s1 5 0, s2 3 1", &[]);
}

#[test]
fn the_symbols_of_a_table_that_runs_across_may_have_any_names() {
    let note = "line 1: the table is read across";
    for names in ["x1 x2 x10", "f1 f2 f10", "s_1 s_2 s_3", "name word code", "a count b", "a 7 b"] {
        let pairs = names.split(' ').zip([5, 3, 2]).map(|(name, count)| format!("{name} {count}"));
        let expected = Vec::from_iter(pairs).join(", ");
        for label in ["Symbol", "Letter"] {
            reads(&format!("{label} {names}\nCount 5 3 2"), &expected, &[note]);
        }
    }
    reads("x x1 x2 x10\np .5 .3 .2", "x1 0.5, x2 0.3, x10 0.2", &[note]);
    shows("Symbol p9 p10\nCount 5 3\nCode 0 1", "p9 5 0, p10 3 1", &[note]);
    // Here the headings are on top.
    shows("Symbol Count Code\nf 5 0\nl 3 1", "f 5 0, l 3 1", &[]);
    shows("Word Count Code\ncount 5 0\nname 3 1", "count 5 0, name 3 1", &[]);
}

#[test]
fn pairs_and_arrows_and_backticks_are_read() {
    for table in [
        "a:5, b:9",
        "a=5;b=9\n",
        r#"{"a": 5, "b": 9}"#,
        "{\n  \"a\": 5,\n  \"b\": 9\n}\n",
        "{'a': 5, 'b': 9,}",
        "```python\n# counts\n{'a': 5, 'b': 9}\n```",
        "// exported 2020-06-28\n{\"a\": 5, \"b\": 9}",
        "counts = Counter({'a':5,'b':9})",
        "a -> 5\nb -> 9",
    ] {
        reads(table, "b 9, a 5", &[]);
    }
    reads("a=0,75, b=0,25", "a 0.75, b 0.25", &[]);
    let escapes = r#"{"\u00e9": 9, "\ud83d\ude00": 8, " ": 7, "\n": 6, ",": 5, "\"": 4, ":": 3}"#;
    reads(escapes, r#"é 9, 😀 8, SP 7, \n 6, , 5, " 4, : 3"#, &[]);
    refuses(r#"{"a": 5, "b": null}"#, "pair 2: 'null' is not a count");
    for table in ["a 5 `0`\nb 9 `1`", "| `a` | 5 | `0` |\n| `b` | 9 | `1` |", "a 5 -> 0\nb 9 -> 1"]
    {
        shows(table, "a 5 0, b 9 1", &[]);
    }
}

#[test]
fn a_title_may_stand_over_headings_in_another_language() {
    let notes =
        ["line 1: skipped as a title", "line 2: the heading 'буква' is taken to mean symbol"];
    for (title, separator) in [("Частоты букв", ";"), ("Таблица 1", ";"), ("Таблица 1", " ")]
    {
        let rows = "буква;p\nа;0,75\nб;0,25".replace(';', separator);
        reads(&format!("{title}\n{rows}"), "а 0.75, б 0.25", &notes);
    }
}

#[test]
fn a_title_or_a_brace_does_not_change_the_shape_of_a_table() {
    for pairs in ["a:5, b:9", r#"{"a": 5, "b": 9}"#, "{\n  'a': 5,\n  'b': 9\n}"] {
        reads(&format!("Exercise 3\n\n{pairs}"), "b 9, a 5", &["line 1: skipped as a title"]);
    }
    for title in ["# counts", "Letter frequencies"] {
        let table = format!("{title}\nSymbol a f\nCount 5 9");
        reads(&table, "f 9, a 5", &["line 2: the table is read across"]);
    }
    reads("Letter frequencies\na = 0,75\nb = 0,25", "a 0.75, b 0.25", &[]);
    shows("Symbol Count Code Length\nx1 5 0 1\nx2 9 1 1", "x1 5 0, x2 9 1", &[]);
    reads("5 {\n3 =\n7 }", "} 7, { 5, = 3", &["line 1: the columns are read as weight, symbol"]);
}

#[test]
fn a_line_of_values_may_stand_over_their_counts() {
    let notes = ["the table is read across", "the heading 'Value' is taken to mean symbol"];
    reads("Value 0 1 2 3\nCount 10 20 30 40", "3 40, 2 30, 1 20, 0 10", &notes);
    shows("Value 0 1\nCount 20 10\nCode 0 1", "0 20 0, 1 10 1", &notes);
}

#[test]
fn blanks_dashes_and_arrows_may_tie_a_symbol_to_its_weight() {
    for table in [
        "a:45 b:13 c:12",
        "a: 45  b: 13  c: 12",
        "a 45, b 13, c 12",
        "a 45,b 13,c 12",
        "a - 45, b - 13, c - 12",
        "a→45 b→13 c→12",
        "a - 45\nb - 13\nc - 12",
        "a – 45\nb – 13\nc – 12",
        "a → 45\nb → 13\nc → 12",
        "a→45\nb→13\nc→12",
    ] {
        reads(table, "a 45, b 13, c 12", &[]);
    }
    reads("a:0,75 b:0,25", "a 0.75, b 0.25", &[]);
    reads("a - 5\n- - 3\n→ - 1", "a 5, - 3, → 1", &[]);
    reads("a = 5, - = 3, → = 1", "a 5, - 3, → 1", &[]);
    reads("symbol,count\n10 - 20,5\na → b,3", "10 - 20 5, a → b 3", &[]);
    shows("a 5 0, b 3 1", "a 5 0, b 3 1", &[]);
    shows("a = 5 = 0; b = 3 = 1", "a 5 0, b 3 1", &[]);
    shows("a, 5, 0; b, 3, 1", "a 5 0, b 3 1", &[]);
    // These are single rows.
    shows("a = 5 = 0", "a 5 0", &[]);
    shows("a 1,0 1", "a 1 1", &[]);
    refuses("a 5\nb -3", "line 2: '-3' is not a count");
}

#[test]
fn a_last_row_that_may_be_a_statistic_gets_a_note() {
    reads("a 5\nb 1\nAverage 3", "a 5, Average 3, b 1", &["line 3: read as a symbol; remove it"]);
    reads("a 4\nb 1\nMean 2.5", "a 4, b 1", &["line 3: skipped as a statistic"]);
    shows("a 5 0\nb 1 1\nAverage 3", "a 5 0, b 1 1", &["line 3: skipped as a statistic"]);
    reads("mean 5\nkind 3", "mean 5, kind 3", &[]);
}

#[test]
fn a_refusal_quotes_the_line_and_gives_two_lines_that_are_read() {
    for (words, table, quoted) in [
        (
            "explain --weights",
            "a 5\nb 3 x y",
            "line 2: expected a symbol and a count or probability, not 'b 3 x y'",
        ),
        ("explain --weights", "a 45 b 13", "not 'a 45 b 13'"),
        ("explain --weights", "just some words", "not 'just some words'"),
        ("explain --weights", &"a 1 \x1b ".repeat(99), r"a 1 \x1b ...'"),
        ("explain --weights", "", "no symbols"),
        ("check", "a 5 0\nb 3 1 ?", "not 'b 3 1 ?'"),
        ("check", "a 0\nb 10\nc 11 ?", "not 'c 11 ?'"),
    ] {
        let run = lab(words, table);
        let message = String::from_utf8(run.get_output().stderr.clone()).unwrap();
        run.complains(1, &format!("{quoted}; two lines such as '"));
        let pieces = Vec::from_iter(message.rsplit('\''));
        lab(words, format!("{}\n{}", pieces[3], pieces[1])).success().stderr("");
    }
    refuses("count symbol\n5 a\n3 b ?", "two lines such as '5 a' and '3 b' would be read");
}
