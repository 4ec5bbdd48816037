//! `--recover`.

use crate::pack;
use crate::sandbox::{Outcome, Sandbox};
use crate::support::{MIB, noise, prose};
use assert_cmd::assert::Assert;

/// Checks the exit status and how each line of standard error ends, and returns the output.
#[track_caller]
fn reports(run: Assert, code: i32, endings: &[&str]) -> Vec<u8> {
    let stderr = String::from_utf8(run.get_output().stderr.clone()).unwrap();
    let are_alike = stderr.lines().zip(endings).all(|(line, ending)| line.ends_with(ending));
    assert!(are_alike && stderr.lines().count() == endings.len(), "{stderr}");
    run.code(code).get_output().stdout.clone()
}

#[test]
fn what_is_lost_is_listed_and_zeroed_and_both_files_stay() {
    let mut data = noise(6 * MIB);
    let mut stream = pack(&data);
    // Over the end of the first block and the header of the second.
    stream[MIB..][..4096].fill(0);
    data[..3 * MIB].fill(0);
    let sandbox = Sandbox::new().with("f.hz", &stream);
    let lines = [
        "lost 0:3145728, written as zeros, and perhaps more there",
        "3145728 bytes recovered; 3145728 lost, and perhaps more",
    ];
    reports(sandbox.sh("hufz -d --recover f.hz"), 1, &lines);
    assert!(sandbox.read("f") == data && sandbox.read("f.hz") == stream);
    assert!(reports(sandbox.sh("cat f.hz | hufz -dq --recover"), 1, &lines) == data);
    assert!(reports(sandbox.sh("hufz -t --recover f.hz"), 1, &lines).is_empty());
    assert_eq!(sandbox.names(), "f f.hz");
}

#[test]
fn each_loss_is_given_with_its_place() {
    let (first, second) = (pack(b"first"), pack(&noise(5 * MIB)));
    let mut stream = [&first[..], &second].concat();
    // From the CRC of the first frame to beyond the first header of the second.
    stream[first.len() - 2..][..99].fill(0);
    stream[4 * MIB + MIB / 2] ^= 1;
    let lines = [
        "byte 5 of the output may be wrong; lost 5:2097152, written as zeros, and perhaps more there",
        "lost 4194309:1048576, written as zeros",
        "2097157 bytes recovered; 3145728 lost, and perhaps more",
    ];
    reports(Sandbox::new().with("f.hz", stream).sh("hufz -t --recover f.hz"), 1, &lines);
}

#[test]
fn the_status_tells_whether_data_was_lost() {
    let data = prose(MIB + 9000);
    let stream = pack(&data);
    let sandbox = Sandbox::new()
        .with("sound.hz", &stream)
        .with("header.hz", [b"hufz", &stream[4..]].concat())
        .with("cut.hz", &stream[..stream.len() - 99])
        .with("plain.hz", &data);
    sandbox.sh("hufz -d --recover sound.hz").bytes();
    let lines = ["no data lost", "damaged, but all data was recovered"];
    reports(sandbox.sh("hufz -d --recover header.hz"), 2, &lines);
    assert!(sandbox.read("sound") == data && sandbox.read("header") == data);
    let repeated = sandbox.sh("(cat sound.hz; tail -c 4096 sound.hz) | hufz -d --recover");
    assert!(reports(repeated, 2, &lines) == data);

    let lines = ["may be missing at byte 1048576 of the output", "; 9000 lost, and perhaps more"];
    reports(sandbox.sh("hufz -t --recover cut.hz"), 1, &lines);
    reports(sandbox.sh("hufz -d --recover cut.hz"), 1, &lines);
    assert!(sandbox.read("cut") == data[..MIB]);
    sandbox.sh("hufz -d --recover plain.hz").complains(1, "not in hufz format");
    assert!(sandbox.sh("hufz -dcf --recover plain.hz").complains(1, "not in hufz").is_empty());
    assert_eq!(sandbox.names(), "cut cut.hz header header.hz plain.hz sound sound.hz");
}

#[test]
fn files_that_replace_others_are_reported_once_and_in_order() {
    let cut = &pack(&noise(900))[..99];
    let sandbox = Sandbox::new().with("a.hz", cut).with("b.hz", cut).with("a", "").with("b", "");
    let run = sandbox.sh("hufz -df --recover a.hz b.hz 2>&1 | cut -d ' ' -f 2");
    assert_eq!(run.text(), "a.hz:\na.hz:\nb.hz:\nb.hz:\n");
}

#[test]
fn a_log_that_was_cut_and_appended_to_names_recover_and_is_recovered() {
    let (first, second) = (pack(&prose(5000)), pack(b"after the restart"));
    let sandbox = Sandbox::new()
        .with("between.hz", [&first[..first.len() - 13], &second].concat())
        .with("within.hz", [&first[..99], &second].concat());
    for mode in ["-dc", "-t", "-l", "-d --range 4K:", "-d --range=-5:"] {
        for name in ["between.hz", "within.hz"] {
            sandbox.sh(&format!("hufz {mode} {name}")).complains(1, "--recover");
        }
    }
    let lines = ["5000 of the output", "5017 bytes recovered; 0 lost, and perhaps more"];
    let output = reports(sandbox.sh("hufz -dc --recover between.hz"), 1, &lines);
    assert_eq!(output, [&prose(5000)[..], b"after the restart"].concat());
    let lines = ["0 of the output", "17 bytes recovered; 5000 lost, and perhaps more"];
    assert_eq!(
        reports(sandbox.sh("hufz -dc --recover within.hz"), 1, &lines),
        b"after the restart"
    );
}

#[test]
fn recover_is_named_only_where_it_may_help() {
    let sound = pack(&prose(5000));
    let names_it = |flags: &str, stream: &[u8]| {
        let run = Sandbox::new().with("f", stream).sh(&format!("hufz {flags} f")).code(1);
        String::from_utf8_lossy(&run.get_output().stderr).contains("--recover")
    };
    // The magic, the version, the algorithm, a kind, a body and the total length.
    for place in [0, 4, 5, 6, 99, sound.len() - 9] {
        let mut stream = sound.clone();
        stream[place] ^= 0x40;
        assert!(names_it("-t", &stream), "{place}");
    }
    assert!(names_it("-t", &[&sound[..], b"junk"].concat()));
    assert!(!names_it("-t", b"") && !names_it("-t", b"\x1f\x8b\x08"));
    assert!(!names_it("-t --recover", b"plain text"));
}
