//! Zeros become holes, where that changes no byte.

use crate::pack;
use crate::sandbox::{Outcome, Sandbox};
use crate::support::{MIB, noise, random};
use crate::tools::{can, has, traced};
use std::os::unix::fs::MetadataExt;

/// Zeros and noise by turns, of lengths around a page and a block. It starts and ends with zeros.
fn patchwork() -> Vec<u8> {
    let mut next = random(4);
    let mut data = vec![0; 3 * MIB];
    for _ in 0..200 {
        data.extend(noise(1 + next() as usize % 5000));
        data.resize(data.len() + next() as usize % 20_000, 0);
    }
    data.resize(data.len() + 2 * MIB + 1, 0);
    data
}

#[test]
fn zeros_take_no_disk_space_unless_that_is_refused() {
    if !can("make holes", "truncate -s 1M f; test $(stat -c %b f) = 0") {
        return;
    }
    let data = [&b"start"[..], &vec![0; 20 * MIB], b"middle", &vec![0; 12 * MIB + 5]].concat();
    let cases = [
        ("hufz -d f.hz", true),
        ("hufz -dc f.hz >f", true),
        ("cat f.hz | hufz -do f", true),
        ("(printf sta; hufz -d --range 3: f.hz) >f", true),
        ("hufz -d --no-sparse f.hz", false),
        ("hufz -dc f.hz >>f", false),
    ];
    for (line, is_sparse) in cases {
        let sandbox = Sandbox::new().with("f.hz", pack(&data));
        sandbox.sh(line).success();
        assert!(sandbox.read("f") == data, "{line}");
        let disk_bytes = 512 * sandbox.path("f").metadata().unwrap().blocks();
        assert_eq!(disk_bytes < 256 << 10, is_sparse, "{line}: {disk_bytes}");
    }
}

#[test]
fn holes_change_no_byte() {
    let data = patchwork();
    let old = vec![1; data.len() + 9];
    let cases = [
        ("hufz -dc f.hz f.hz >f", data.repeat(2)),
        ("(printf a; hufz -dc f.hz; printf z) >f", [b"a", &data[..], b"z"].concat()),
        ("hufz -dc f.hz >>f", [&old[..], &data].concat()),
        ("hufz -dc f.hz 1<>f", [&data[..], &[1; 9]].concat()),
        ("truncate -s 5000 f; hufz -dc f.hz 1<>f", data.clone()),
        ("echo junk >>f.hz; ! hufz -dc f.hz >f", data.clone()),
    ];
    for (line, expected) in cases {
        let sandbox = Sandbox::new().with("f.hz", pack(&data)).with("f", &old);
        sandbox.sh(line).success();
        assert!(sandbox.read("f") == expected, "{line}");
    }
}

#[test]
fn a_writer_that_shares_the_output_loses_nothing_to_a_hole() {
    if !has("strace") {
        return;
    }
    let sandbox = Sandbox::new().with("zeros.hz", pack(&[0; 8192])).with("text", [b'x'; 9000]);
    // hufz is held up each time that it has asked for the offset or moved it, and tee writes on.
    let hufz = traced("-e inject=lseek:delay_exit=100000 hufz -dc zeros.hz");
    let tee = "until [ -e done ]; do tee -a copy <text; sleep 0.01; done";
    sandbox.sh(&format!("{{ ({hufz}; touch done) & {tee}; wait; }} >f")).bytes();
    let output = sandbox.read("f");
    let zeros = output.iter().filter(|&&byte| byte == 0).count();
    assert_eq!([zeros, output.len() - zeros], [8192, sandbox.read("copy").len()]);
}

#[test]
fn where_no_hole_can_be_made_the_zeros_are_written() {
    let data = patchwork();
    let sandbox = Sandbox::new().with("f.hz", pack(&data));
    sandbox.sh("hufz -d --range 0:1M f.hz >/dev/full").complains(1, "No space left");
    sandbox.sh("ulimit -f 8; hufz -d --range 0:1M f.hz >f").complains(1, "File too large");
    for call in ["ftruncate", "lseek"].into_iter().filter(|_| has("strace")) {
        sandbox.sh(&traced(&format!("-e inject={call}:error=EINVAL hufz -dfk f.hz"))).bytes();
        assert!(sandbox.read("f") == data, "{call}");
    }
}
