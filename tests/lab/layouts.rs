//! `bare` and `text`.

use crate::as_saved;
use crate::sandbox::{Outcome, Sandbox};
use crate::support::{fibonacci, files_in, hex, medley, real_data};
use crate::tools::{can, has};
use std::fs;

const SIDE_FILE: &str = "(* (A) (* (* (C) (D)) (* (B) (R))))\nA0C100D101B110R111\n";
const STREAM: &str = "01101110100010101101110";

fn inputs() -> [Vec<u8>; 6] {
    [
        vec![],
        vec![0; 9],
        b"(*) (* 0\r\n1\n".to_vec(),
        (0..=255).collect(),
        fibonacci(22),
        medley()[600_000..1_100_000].to_vec(),
    ]
}

fn bare(count: u32, nodes: &[(u8, i16, i16)], payload: &[u8]) -> Vec<u8> {
    let node = |&(value, left, right): &(u8, i16, i16)| {
        [&[value][..], &left.to_le_bytes(), &right.to_le_bytes()].concat()
    };
    let header = [&count.to_le_bytes()[..], &(nodes.len() as u16).to_le_bytes()].concat();
    [header, nodes.iter().flat_map(node).collect(), payload.to_vec()].concat()
}

#[test]
fn ana_are_mere_takes_65_bytes() {
    let packed =
        Sandbox::new().with("in", "ana are mere").sh("hufz-lab bare -c in out && cat out").bytes();
    assert_eq!(
        (packed.len(), hex(&packed[..6]), hex(&packed[61..])),
        (65, "0c0000000b00".into(), "71e97d88".into())
    );
}

#[test]
fn any_bytes_round_trip_in_both_layouts() {
    for data in inputs() {
        let sandbox = Sandbox::new().with("in", &data);
        assert!(
            sandbox
                .sh("hufz-lab bare -c in packed && hufz-lab bare -d packed out && cat out")
                .bytes()
                == data
        );
        assert!(
            sandbox
                .sh("cat in | hufz-lab bare -c --ties heavy-left - - | hufz-lab bare -d - -")
                .bytes()
                == data
        );
        assert!(
            sandbox
                .sh("hufz-lab text -c -i in -o bits >/dev/null && hufz-lab text -d -i bits")
                .bytes()
                == data
        );
    }
}

#[test]
fn a_tree_255_deep_is_read() {
    let chain =
        (0..255).flat_map(|level| [(0, 2 * level + 1, 2 * level + 2), (level as u8, -1, -1)]);
    let nodes: Vec<_> = chain.chain([(255, -1, -1)]).collect();
    let sandbox = Sandbox::new().with("in", bare(8000, &nodes, &vec![0xff; 255_000]));
    assert!(sandbox.sh("hufz-lab bare -d in -").bytes() == [255; 8000]);
}

#[test]
fn a_bad_bare_file_is_refused_and_the_old_output_stays() {
    let leaf = |value| (value, -1, -1);
    let cases = [
        (bare(1, &[(0, 0, 1), leaf(1)], &[0]), "cycle"),
        (bare(1, &[(0, 1, 1), leaf(1)], &[0]), "two parents"),
        (bare(1, &[(0, 1, -1), leaf(1)], &[0]), "only one child"),
        (bare(1, &[(0, 1, 3), leaf(1), leaf(2)], &[0]), "out of range"),
        (bare(1, &[leaf(1), leaf(2)], &[0]), "cannot be reached"),
        (bare(1, &[(0, 1, 2), leaf(1), leaf(1)], &[0]), "two leaves"),
        (
            bare(800_001, &[(0, 1, 2), leaf(1), leaf(2)], &[0; 100_000]),
            "end of input at byte 100021",
        ),
        (vec![1, 0, 0], "end of input at byte 3"),
    ];
    for (packed, message) in cases {
        let sandbox = Sandbox::new().with("in", packed).with("out", "old");
        sandbox.sh("hufz-lab bare -d in out").complains(1, message);
        assert_eq!((sandbox.names(), sandbox.read("out")), ("in out".into(), b"old".into()));
    }
}

#[test]
fn bare_refuses_4_gib_and_streams_what_is_less() {
    let sandbox = Sandbox::new().with("run", bare(300_000_000, &[(b'a', -1, -1)], &[]));
    sandbox
        .sh("truncate -s 4G big; hufz-lab bare -c big out")
        .complains(1, "cannot hold 4 GiB or more");
    sandbox.sh("hufz-lab bare -d run ./run").complains(1, "is also an input");
    assert_eq!(
        sandbox.sh("ulimit -v 100000; hufz-lab bare -d run - | wc -c").text(),
        "300000000\n"
    );
    assert_eq!(sandbox.names(), "big run");
}

#[test]
#[ignore = "needs HUFZ_DATA"]
fn bare_files_of_other_programs_decode() {
    for path in
        files_in(&real_data("bare")).iter().filter(|path| path.extension().unwrap() == "huf")
    {
        let expected =
            match path.file_name().unwrap().to_str().unwrap().rsplitn(3, '.').last().unwrap() {
                "ana" => b"ana are mere".to_vec(),
                "one" => b"a".to_vec(),
                "ten-a" => vec![b'a'; 10],
                "empty" => vec![],
                name => fs::read(real_data("corpus/canterbury").join(name)).unwrap(),
            };
        assert!(
            Sandbox::new().with("in", fs::read(path).unwrap()).sh("hufz-lab bare -d in -").bytes()
                == expected,
            "{path:?}"
        );
    }
}

#[test]
fn the_published_text_layout() {
    for [compress, decompress, debug] in
        [["-c", "-d", "-dd"], ["-compress", "-decompress", "-ddecompressdebug"]]
    {
        let sandbox = Sandbox::new().with("in", "ABRACADABRA");
        assert_eq!(sandbox.sh(&format!("hufz-lab text {compress} -i in -o bits")).text(), "26%\n");
        assert_eq!(
            (sandbox.read("bits"), sandbox.read("dataFile.txt")),
            (STREAM.into(), SIDE_FILE.into())
        );
        assert_eq!(sandbox.sh(&format!("hufz-lab text {debug} -i bits")).text(), "110 138 110\n");
        assert_eq!(
            sandbox.sh(&format!("hufz-lab text {decompress} -i bits -o out && cat out")).text(),
            "ABRACADABRA"
        );
    }
}

#[test]
fn saved_and_typed_text_files_give_the_same_data() {
    let decode = |side: &[u8], stream: &[u8]| {
        Sandbox::new()
            .with("side", side)
            .with("bits", stream)
            .sh("hufz-lab text -d -i bits --data side")
            .text()
    };
    for (side, stream) in
        as_saved(SIDE_FILE).iter().zip(as_saved("0 110 111\n0 100 0 101 0 110 111 0\n"))
    {
        assert_eq!(decode(side, &stream), "ABRACADABRA");
    }
    for side in as_saved("(* (\n) (* ( ) (1)))\n\n0 10111\n") {
        assert_eq!(decode(&side, b"11100"), "1 \n");
    }
    assert_eq!(decode(b"( *( A )(*(B)(C)) )\nC 11  A 0  B 10", b"01011"), "ABC");
}

#[test]
fn bad_text_files_name_the_cause_and_the_old_output_stays() {
    let cases = [
        (SIDE_FILE, "0110\n01 2", "bits: line 2, column 4: '2' is not 0 or 1"),
        (SIDE_FILE, "011", "inside the code that starts at bit 2"),
        ("(* (A) (B)\nA0B1", "0", "side: line 2, column 1: expected ')'"),
        ("(* (A) (B))\nA1B0", "0", "do not match the tree"),
        ("(* (A) (B))\nA0", "0", "'B' is not listed"),
        ("(* (A) (A))\nA0A1", "0", "two leaves"),
        ("(* (é) (B))\né0B1", "0", "saved in another encoding"),
        ("(A)\nA0", "01", "bit 2 is 1"),
        ("", "0", "no tree"),
        ("(* (A) (    ))\nA0    1", "0", "exactly one byte"),
        (SIDE_FILE, "", "no bits"),
    ];
    for (side, stream, message) in cases {
        let sandbox = Sandbox::new().with("side", side).with("bits", stream).with("out", "old");
        sandbox.sh("hufz-lab text -d -i bits -o out --data side").complains(1, message);
        assert_eq!((sandbox.names(), sandbox.read("out")), ("bits out side".into(), b"old".into()));
    }
}

#[test]
fn an_endless_stream_is_refused_in_little_memory() {
    let sandbox = Sandbox::new().with("dataFile.txt", SIDE_FILE);
    for (source, flag, message) in [
        ("yes $(printf %0999d 1)", "-d", "the limit is 268435456 bits"),
        ("yes", "-dd", "line 1, column 1: 'y' is not 0 or 1"),
        ("cat /dev/zero", "-d", "line 1, column 1: '\\0' is not 0 or 1"),
    ] {
        let script = format!("{source} 2>&- | (ulimit -v 150000; hufz-lab text {flag} -i -)");
        assert!(sandbox.sh(&script).complains(1, message).is_empty());
    }
}

#[test]
fn a_long_stream_is_read_as_a_short_one_is() {
    let decode = |stream: &[u8]| {
        let sandbox = Sandbox::new().with("dataFile.txt", SIDE_FILE).with("bits", stream);
        sandbox.sh("hufz-lab text -d -i bits")
    };
    let lines = format!("{STREAM}\n").repeat(9000);
    for stream in as_saved(&lines) {
        assert!(decode(&stream).text() == "ABRACADABRA".repeat(9000));
    }
    // Blanks of three bytes lie across the borders of the reads.
    assert_eq!(
        decode(format!("{}{STREAM}", "\u{2003}".repeat(99_000)).as_bytes()).text(),
        "ABRACADABRA"
    );
    decode(format!("{lines}01x").as_bytes()).complains(1, "line 9001, column 3: 'x'");
}

#[test]
fn a_failed_text_run_keeps_both_old_files() {
    let sandbox =
        Sandbox::new().with("in", medley()).with("bits", "old").with("dataFile.txt", "old");
    sandbox
        .sh("ulimit -f 100; hufz-lab text -c -i in -o bits")
        .complains(1, "bits: File too large");
    sandbox.sh("hufz-lab text -c -i in -o ./dataFile.txt").complains(1, "cannot hold both");
    sandbox.sh("hufz-lab text -c -i in >>dataFile.txt").complains(1, "cannot hold both");
    sandbox
        .sh("echo x | hufz-lab text -c -i - -o bits >/dev/full")
        .complains(1, "stdout: No space");
    sandbox.sh("hufz-lab dump bits >>bits").complains(1, "is also standard output");
    sandbox.sh("hufz-lab text -c -i dataFile.txt -o bits").complains(1, "is also an input");
    assert_eq!(
        (sandbox.names(), sandbox.sh("cat bits dataFile.txt").text()),
        ("bits dataFile.txt in".into(), "oldold".into())
    );
}

#[test]
fn a_replaced_file_admits_nobody_who_was_denied() {
    let mut cases = vec![("chmod 640 old", "640"), ("chmod 644 old; chmod 600 in", "600")];
    if can("change a file's group", "touch f; chgrp 1234 f") {
        cases.push(("chmod 640 old; chgrp 1234 old", "600"));
    }
    if has("setfacl") && can("set an access list", "setfacl -m u:1234:r .") {
        cases.push(("chmod 644 old; setfacl -m u:1234:- old", "600"));
    }
    for (script, mode) in cases {
        let line =
            format!("umask 022; touch in old; {script}; hufz-lab bare -c in old; stat -c %a old");
        assert_eq!(Sandbox::new().sh(&line).text().trim(), mode, "{script}");
    }
}
