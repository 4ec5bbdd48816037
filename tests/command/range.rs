//! `--range`.

use crate::pack;
use crate::sandbox::{Outcome, Sandbox};
use crate::support::{MIB, medley, noise, prose};
use hufz::{Algorithm, Options};

#[test]
fn any_range_of_several_frames_comes_out_of_a_file_and_a_pipe() {
    let frames = [
        (medley(), Algorithm::Auto),
        (prose(MIB + 500), Algorithm::Adaptive),
        (vec![], Algorithm::Auto),
        (prose(900), Algorithm::Fgk),
        (medley(), Algorithm::Context),
    ];
    let stream: Vec<Vec<u8>> = frames
        .iter()
        .map(|(data, algorithm)| hufz::compress(data, &Options::new().algorithm(*algorithm)))
        .collect();
    let data: Vec<u8> = frames.iter().flat_map(|(data, _)| data.clone()).collect();
    let sandbox = Sandbox::new().with("f.hz", stream.join(&[0, 0][..]));
    let (first, second) = (medley().len(), medley().len() + MIB + 500);
    let starts = [
        0,
        1,
        MIB - 1,
        MIB,
        first - 5,
        first,
        first + MIB + 3,
        second,
        second + 901,
        data.len() - 1,
        data.len(),
        data.len() + 9,
    ];
    for (start, length) in starts.into_iter().zip([0, 1, 1000, 2 * MIB, 70_000].into_iter().cycle())
    {
        let expected = &data[start.min(data.len())..(start + length).min(data.len())];
        for script in [
            format!("hufz -d --range {start}:{length} f.hz"),
            format!("cat f.hz | hufz -d --range {start}:{length}"),
        ] {
            assert!(sandbox.sh(&script).bytes() == expected, "{script}");
        }
    }
    assert!(sandbox.sh("hufz -d --range 3M: f.hz").bytes() == data[3 * MIB..]);
}

#[test]
fn only_the_blocks_in_the_range_are_read_and_they_are_verified() {
    let data = noise(8 * MIB);
    let mut stream = pack(&data);
    stream[MIB / 2] ^= 1;
    let sandbox = Sandbox::new().with("f.hz", &stream[..7 * MIB]);
    assert_eq!(sandbox.sh("hufz -d --range 5M:1K f.hz").bytes(), data[5 * MIB..][..1024]);
    assert!(sandbox.sh("hufz -d --range 9:1 f.hz").complains(1, "fails its CRC").is_empty());
    for line in ["hufz -t --range 7M:1 f.hz", "hufz -t --range 9G: <f.hz", "hufz -l f.hz"] {
        sandbox.sh(line).complains(1, &format!("end of input at byte {}", 7 * MIB));
    }

    // A shell's count includes that of the children it has waited for.
    let counts = sandbox.sh("hufz -d --range 5M:1K f.hz >/dev/null; cat /proc/$$/io").text();
    let bytes_read: usize = counts.split_whitespace().nth(1).unwrap().parse().unwrap();
    assert!((MIB..MIB + MIB / 4).contains(&bytes_read), "{bytes_read}");
}

#[test]
fn a_wrong_length_in_a_skipped_block_cannot_shift_the_range() {
    let mut stream = pack(&noise(3 * MIB));
    stream[7] ^= 1;
    let sandbox = Sandbox::new().with("f.hz", [stream, pack(b"second frame")].concat());
    assert!(sandbox.sh("hufz -d --range 2M:9 f.hz").complains(1, "fails its CRC").is_empty());
    assert!(sandbox.sh("hufz -d --range 3145730:5 f.hz").complains(1, "total length").is_empty());
}
