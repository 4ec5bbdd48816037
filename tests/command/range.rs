//! `--range`.

use crate::sandbox::{Outcome, Sandbox};
use crate::support::{MIB, medley, noise, prose};
use crate::{bytes_read_by, pack};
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

    let bytes_read = bytes_read_by(&sandbox, "hufz -d --range 5M:1K f.hz");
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

#[test]
fn a_negative_start_counts_from_the_end_of_a_file() {
    let data = [noise(8 * MIB), prose(50)].concat();
    let stream = [pack(&data[..8 * MIB]), pack(&prose(50)), vec![0; 9]].concat();
    let sandbox = Sandbox::new().with("f.hz", &stream).with("g", [b"head", &stream[..]].concat());
    let end = data.len();
    for (script, range) in [
        ("hufz -d --range=-100: f.hz", end - 100..end),
        ("hufz -d --range -2M:1K <f.hz", end - 2 * MIB..end - 2 * MIB + 1024),
        ("hufz -d --range=-7:99 f.hz", end - 7..end),
        ("hufz -d --range=-0: f.hz", end..end),
        ("hufz -d --range=-1T:5 f.hz", 0..5),
        ("(head -c 4 >/dev/null; hufz -d --range=-100:) <g", end - 100..end),
    ] {
        assert!(sandbox.sh(script).bytes() == data[range], "{script}");
    }
    assert!(bytes_read_by(&sandbox, "hufz -d --range=-100: f.hz") < 2 * MIB);
    assert!(sandbox.sh("cat f.hz | hufz -d --range=-9:").complains(1, "can seek").is_empty());
    sandbox.sh("truncate -s 5M f.hz; hufz -d --range=-9: f.hz").complains(1, "end of input");
}
