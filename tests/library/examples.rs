//! The canonical examples. Their bits stand here as literals, so accepting a snapshot cannot change them.

use crate::support::{self, hex, pack_bits};
use hufz::__private::bits::BitWriter;
use hufz::__private::huffman::adaptive::{AdaptiveTree, Variant};
use hufz::__private::huffman::{builder, histogram};
use hufz::__private::kernel::count;
use hufz::{Algorithm, Options};

const BETTER: &str = "IT_IS_BETTER_LATER_THAN_NEVER";
const BETTER_STOP: &str = "IT_IS_BETTER_LATER_THAN_NEVER.";

/// Each symbol that is sent, with its bits.
fn codes(text: &str, algorithm: Algorithm) -> Vec<(String, String)> {
    if algorithm == Algorithm::Static {
        let table = builder::limited_tree(&histogram::widen(&count::of_block(text.as_bytes())))
            .code_table()
            .unwrap();
        let spell =
            |byte| format!("{:01$b}", table.code(byte).bits, table.code(byte).length.into());
        return text.bytes().map(|byte| (char::from(byte).into(), spell(byte))).collect();
    }
    let mut tree = AdaptiveTree::new(if algorithm == Algorithm::Fgk {
        Variant::Fgk
    } else {
        Variant::Adaptive
    });
    let mut sent: Vec<_> =
        text.bytes().map(|byte| (char::from(byte).to_string(), tree.step(byte, |_| ()))).collect();
    sent.extend(tree.end().map(|eos| ("EOS".into(), eos)));
    sent.into_iter()
        .map(|(name, sent)| (name, format!("{:01$b}", sent.bits().0, sent.bits().1 as usize)))
        .collect()
}

fn check(name: &str, text: &str, algorithm: Algorithm, bit_count: usize, payload: &str) {
    let codes = codes(text, algorithm);
    let bits: String = codes.iter().map(|(_, code)| code.as_str()).collect();
    assert_eq!((bits.len(), hex(&pack_bits(&bits)).as_str()), (bit_count, payload));

    let stream = hufz::compress(text.as_bytes(), &Options::new().algorithm(algorithm));
    let [(_, body)] = crate::blocks(&stream)[..] else { panic!("not one block") };
    let is_static = algorithm == Algorithm::Static;
    let header_bytes = if is_static { 1 + 6 + 5 * usize::from(body[5]) } else { 0 };
    assert_eq!(hex(&body[header_bytes..]), payload);
    assert_eq!(crate::decode(&stream), (text.into(), None));

    let codes: Vec<String> =
        codes.iter().map(|(symbol, code)| format!("{symbol} {code}")).collect();
    let container: Vec<String> = stream.chunks(32).map(hex).collect();
    let (codes, container) = (codes.join("\n"), container.join("\n"));
    support::snapshot(
        name,
        &format!("{text}\n\n{codes}\n\n{bit_count} bits\n{payload}\n\ncontainer\n{container}"),
    );
}

#[test]
fn adaptive() {
    assert_eq!(hex(&pack_bits("1 01000001 01 01000100 11 01001001 11 11")), "a0a89a4f80");
    check("adia-adaptive", "ADIA", Algorithm::Adaptive, 33, "a0a89a4f80");
    check(
        "better-adaptive",
        BETTER,
        Algorithm::Adaptive,
        199,
        "a4aa9afe54c5421451446a43532d077070a40129c719aad258",
    );
    let payload = "a4aa9afe54c5421451446a43532d077070a40129c719aad26a5cc0";
    check("better-stop-adaptive", BETTER_STOP, Algorithm::Adaptive, 212, payload);
}

#[test]
fn adaptive_of_nothing_is_one_zero_bit() {
    let mut packed = Vec::new();
    let mut writer = BitWriter::new(&mut packed);
    AdaptiveTree::new(Variant::Adaptive).encode(b"", &mut writer);
    assert_eq!((writer.bit_len(), packed), (1, vec![0]));
}

#[test]
fn leaves_first() {
    let abracadabra = hex(&pack_bits("0 110 111 0 100 0 101 0 110 111 0"));
    check("abracadabra-static", "ABRACADABRA", Algorithm::Static, 23, &abracadabra);
    check("better-static", BETTER, Algorithm::Static, 97, "8e45ca6ff22cff23d5e49cd900");
    check("better-stop-static", BETTER_STOP, Algorithm::Static, 103, "7e3d89eff22adf23d1a08d7ca4");
}

#[test]
fn fgk() {
    let aardvark =
        hex(&pack_bits("01100001 1 0 01110010 00 01100100 000 01110110 0 10 1100 01101011"));
    check("aardvark-fgk", "aardvark", Algorithm::Fgk, 54, &aardvark);
    check("adia-fgk", "ADIA", Algorithm::Fgk, 28, "41220920");
}

/// The data and the stream of each `hz` block in the specification.
pub fn specified_examples() -> Vec<(Vec<u8>, Vec<u8>)> {
    let document = std::fs::read_to_string(support::in_repository("spec/FORMAT.md")).unwrap();
    let bytes_of = |lines: &str| -> Vec<u8> {
        let words = lines.lines().flat_map(|line| line.split("  ").next().unwrap().split(' '));
        words.map(|word| u8::from_str_radix(word, 16).unwrap()).collect()
    };
    let parse = |block: &str| {
        let (data, lines) = block.split("```").next().unwrap().split_once('\n').unwrap();
        (data.strip_prefix("0x").map_or_else(|| data.into(), bytes_of), bytes_of(lines))
    };
    document.split("```hz\n=").skip(1).map(parse).collect()
}

#[test]
fn the_specification_shows_what_we_read_and_write() {
    let examples = specified_examples();
    assert_eq!(examples.len(), 17);
    for (data, stream) in &examples {
        assert_eq!(crate::decode(stream), (data.clone(), None));
    }
    let written = [
        ("", Algorithm::Auto),
        ("ADIA", Algorithm::Adaptive),
        (BETTER, Algorithm::Adaptive),
        (BETTER, Algorithm::Static),
        ("ABBA", Algorithm::Fgk),
    ];
    for (text, algorithm) in written {
        let stream = hufz::compress(text.as_bytes(), &Options::new().algorithm(algorithm));
        assert!(examples.contains(&(text.into(), stream)), "{text} under {algorithm:?}");
    }
}
