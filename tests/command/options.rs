//! The options, the messages and the exit status.

use crate::sandbox::{HUFZ, Outcome, Sandbox};
use crate::support::{awkward_inputs, medley, prose};
use crate::tools::{has, traced};
use crate::{pack, unpack};
use hufz::{Algorithm, Edition, Level, Options, Stride};

#[test]
fn awkward_inputs_round_trip() {
    for data in awkward_inputs() {
        let sandbox = Sandbox::new().with("f", &data);
        for algorithm in ["auto", "static", "adaptive", "fgk", "context"] {
            assert!(sandbox.sh(&format!("cat f | hufz -a {algorithm} | hufz -d")).bytes() == data);
        }
    }
}

#[test]
fn each_option_gives_the_bytes_of_the_library_and_the_last_one_wins() {
    let data = medley();
    let sandbox = Sandbox::new().with("f", &data);
    let cases = [
        ("-n -T7 -T1", Options::new()),
        ("-9 -1 -4 -T7", Options::new()),
        ("--best -2 --threads=2", Options::new().level(Level::Fast)),
        ("-7 --fast -7 -T0", Options::new().level(Level::Best)),
        ("--stride 12", Options::new().record_size(12)),
        ("--stride 3 --stride auto --edition 4", Options::new()),
        ("--edition 3", Options::new().edition(Edition::Third)),
        ("--rsyncable -T3", Options::new().rsyncable(true)),
        ("--edition 2", Options::new().edition(Edition::Second)),
        ("--edition 1", Options::new().edition(Edition::First)),
        (
            "-a fgk -a static --stride 4 -T3",
            Options::new().algorithm(Algorithm::Static).stride(Stride::Four),
        ),
        (
            "--algorithm=adaptive -T4 --flush-timeout 0",
            Options::new().algorithm(Algorithm::Adaptive),
        ),
        ("-afgk -o x --to-stdout -cc -T99999", Options::new().algorithm(Algorithm::Fgk)),
    ];
    for (flags, options) in cases {
        assert!(
            sandbox.sh(&format!("hufz {flags} <f")).bytes() == hufz::compress(&data, &options),
            "{flags}"
        );
    }
    assert!(sandbox.sh("cat f | hufz -").bytes() == pack(&data));
    assert_eq!(sandbox.names(), "f");
}

#[test]
fn the_environment_sets_the_default_number_of_threads() {
    let sandbox = Sandbox::new().with("f", medley().repeat(3));
    sandbox.sh("HUFZ_THREADS=many hufz f").complains(1, "HUFZ_THREADS is 'many'");
    sandbox.sh("HUFZ_THREADS=many hufz -cT1 f && HUFZ_THREADS= hufz -c f").success();
    let cases = [(1, "", "0\n"), (5, "", "4\n"), (5, "-T2", "1\n")];
    for (default, flag, started) in cases.into_iter().filter(|_| has("strace")) {
        let line = traced(&format!(
            "-E HUFZ_THREADS={default} -e trace=/^clone hufz {flag} <f >/dev/null"
        ));
        // Starts are counted, since the process may end before its threads have.
        assert_eq!(
            sandbox.sh(&format!("{line}; grep ' = [1-9][0-9]*$' trace | wc -l")).text(),
            started
        );
    }
}

#[test]
fn an_unknown_name_for_the_loops_is_warned_of() {
    let sandbox = Sandbox::new().with("f", "text");
    let output = sandbox.sh("HUFZ_CPU=avx-2 hufz -c f").complains(0, "HUFZ_CPU is 'avx-2'");
    assert_eq!(sandbox.sh("HUFZ_CPU=avx-2 hufz -qc f").bytes(), output);
    for name in ["", "portable", "ssse3", "avx2", "avx512", "neon"] {
        assert_eq!(sandbox.sh(&format!("HUFZ_CPU={name} hufz -c f")).bytes(), output);
    }
}

#[test]
fn other_names_imply_options() {
    let sandbox = Sandbox::new().with("f.hz", pack(b"text"));
    assert_eq!(sandbox.sh(&format!("ln -s {HUFZ} hzcat; ./hzcat f.hz")).text(), "text");
    assert_eq!(sandbox.sh(&format!("ln -s {HUFZ} unhufz; ./unhufz f.hz; cat f")).text(), "text");
    assert_eq!(sandbox.names(), "f hzcat unhufz");
}

#[test]
fn a_usage_error_is_1_and_touches_nothing() {
    let sandbox = Sandbox::new().with("f", "text");
    let wrong = [
        "--bogus",
        "-a lzw",
        "-T x",
        "-S ''",
        "-S a/b",
        "--stride 0",
        "--stride 1.5",
        "--edition 5",
        "--recover",
        "-l --recover",
        "-d --recover --range 1:1",
        "--range 1:2",
        "-d --range 5",
        "-d --range=--5:",
        "-d --range=5:-1",
        "-o x f",
        "'--\x1b[2J\x07'",
    ];
    for flags in wrong {
        let stderr =
            sandbox.sh(&format!("hufz {flags} f")).code(1).stdout("").get_output().stderr.clone();
        assert!(
            stderr.starts_with(b"hufz: ") && !stderr.contains(&0x1b) && !stderr.contains(&7),
            "{flags}"
        );
    }
    let stderr = sandbox.sh("hufz '--x\nhufz: forged'").code(1).get_output().stderr.clone();
    assert!(!String::from_utf8(stderr).unwrap().contains("\nhufz: forged"));
    assert_eq!(sandbox.names(), "f");
}

#[test]
fn the_help_the_man_page_and_the_completions_name_the_options() {
    let sandbox = Sandbox::new();
    for flag in
        ["-h", "--help", "--man", "--completions bash", "--completions zsh", "--completions fish"]
    {
        assert!(
            sandbox.sh(&format!("hufz {flag}")).text().replace('\\', "").contains("flush-timeout"),
            "{flag}"
        );
    }
    assert!(sandbox.sh("hufz --help | tr -s ' \n' ' '").text().contains("flushes cost size"));
    assert_eq!(sandbox.sh("hufz -V").text(), format!("hufz {}\n", env!("CARGO_PKG_VERSION")));
    sandbox.sh("hufz -h >/dev/full").complains(1, "stdout: No space left");
}

#[test]
fn an_error_outranks_a_warning_and_neither_stops_the_rest() {
    let sandbox = Sandbox::new().with("a", "1").with("b", "2");
    sandbox.sh("mkdir d; hufz d a").complains(2, "hufz: d: is a directory");
    sandbox.sh("hufz -v -q d").code(2).stderr("");
    sandbox.sh("hufz -q missing d b").complains(1, "hufz: missing: No such file or directory\n");
    assert_eq!(sandbox.names(), "a.hz b.hz d");
}

#[test]
fn control_characters_in_names_are_escaped() {
    let sandbox = Sandbox::new().with("a\x1b[2J\n\u{9b}\u{202e}é.hz", pack(b"x"));
    let escaped = r"a\x1b[2J\n\u{9b}\u{202e}é";
    assert!(sandbox.sh("hufz -lq a*").text().ends_with(&format!(" {escaped}\n")));
    sandbox.sh("hufz a*").complains(2, escaped);
    sandbox.sh(r#"hufz "$(printf '\377')""#).complains(1, r"hufz: \xff: ");
}

#[test]
fn damage_is_one_line_with_the_cause_and_the_offset() {
    let mut stream = pack(&prose(100_000));
    let sandbox = Sandbox::new()
        .with("good.hz", &stream)
        .with("short.hz", &stream[..500])
        .with("gzip.hz", b"\x1f\x8b\x08");
    stream[900] ^= 4;
    let sandbox = sandbox.with("bad.hz", stream);
    sandbox.sh("hufz -t good.hz").success().stdout("");
    for mode in ["-t", "-d", "-dc", "-df"] {
        assert!(
            sandbox
                .sh(&format!("hufz {mode} bad.hz"))
                .complains(1, "bad.hz: damaged input at byte 6: the block fails its CRC")
                .is_empty()
        );
        sandbox
            .sh(&format!("hufz {mode} short.hz"))
            .complains(1, "unexpected end of input at byte 500");
        sandbox.sh(&format!("hufz {mode} gzip.hz")).complains(1, "gzip data at byte 0");
    }
    sandbox.sh("hufz -d").complains(1, "stdin: unexpected end of input at byte 0");
    sandbox.sh("hufz -l short.hz").complains(1, "at byte 500");
    assert_eq!(sandbox.names(), "bad.hz good.hz gzip.hz short.hz");
}

#[test]
fn frames_concatenate_and_only_zeros_may_trail() {
    let sandbox = Sandbox::new().with("a", "one ").with("b", "two");
    assert_eq!(unpack(&sandbox.sh("hufz -c a b").bytes()), b"one two");
    assert_eq!(
        sandbox
            .sh("(hufz -c a; head -c 999 /dev/zero; hufz -c b; head -c 9 /dev/zero) | hufz -d")
            .text(),
        "one two"
    );
    assert_eq!(
        sandbox.sh("(hufz -c a; echo junk) | hufz -d").complains(1, "trailing bytes"),
        b"one "
    );
}

#[test]
fn force_passes_plain_data_through() {
    let sandbox = Sandbox::new()
        .with("plain", "plain ")
        .with("short", "a")
        .with("empty", "")
        .with("packed", pack(b"packed "));
    assert_eq!(sandbox.sh("hufz -cdf plain packed empty short").text(), "plain packed a");
    assert_eq!(sandbox.sh("cat plain | hufz -df; cat packed | hufz -df").text(), "plain packed ");
    sandbox.sh("hufz -tf plain").complains(1, "not in hufz format");
    for (name, data) in [("plain", "plain "), ("packed", "packed "), ("empty", "")] {
        assert_eq!(sandbox.sh(&format!("hufz -dcf {name} -o out && cat out")).text(), data);
    }
    // Without -c, -f only allows the overwriting.
    sandbox.sh("hufz -df plain -o out").complains(1, "not in hufz format");
}

#[test]
fn lists_and_reports() {
    let sandbox = Sandbox::new().with("a", [0; 1000]).with("b", "123456789");
    sandbox.sh("hufz -v a").success().stderr("a:\t 96.9% -- replaced with a.hz\n");
    sandbox.sh("hufz -tv a.hz").success().stderr("a.hz:\t OK\n");
    let words = |script| sandbox.sh(script).text().split_whitespace().collect::<Vec<_>>().join(" ");
    let expected = "compressed uncompressed ratio uncompressed_name 31 1000 96.9% a 31 1000 96.9% a 62 2000 96.9% (totals)";
    assert_eq!(words("hufz -l a.hz a"), expected);
    // The CRC is the check value of CRC-32, though its text lies in two frames.
    let listing = words("(head -c 4 b | hufz -afgk; tail -c 5 b | hufz -astatic) | hufz -lv");
    assert!(listing.contains("mixed cbf43926 2 2 ") && listing.ends_with(" stdout"), "{listing}");
}
