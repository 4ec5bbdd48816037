//! The readers of `hufz-lab`: no input crashes them, and they read what its writers write.

use super::layouts::bit_text::Bits;
use super::layouts::symbol_table::{self, Wanted};
use super::layouts::tally::Tally;
use super::layouts::{bare, side_file};
use hufz::__private::huffman::builder::Ties;
use hufz::__private::huffman::tree::Tree;
use std::collections::HashSet;

/// The input as a bare file, and as the data for one.
pub fn bare_reader(input: &[u8]) {
    // A lone leaf can ask for 4 GiB. A full slice ends that with an error.
    let _ = bare::read(input, &mut vec![0; 1 << 16][..]);

    let tree = Tally::of(input).construct(Ties::MergedFirst).tree();
    let (mut packed, mut data): (Vec<u8>, Vec<u8>) = (Vec::new(), Vec::new());
    bare::write(&tree, input.len() as u32, input, &mut packed).expect("the tree has every byte");
    bare::read(&packed[..], &mut data).expect("a bare file of our own");
    assert_eq!(data, input);
}

/// The input as a side file and a stream, parted by `|`, and as the data for them.
pub fn text_reader(input: &[u8]) {
    let (side, stream) =
        input.split_at(input.iter().rposition(|&byte| byte == b'|').unwrap_or(input.len()));
    if let (Ok(tree), Ok(bits)) =
        (side_file::parse(side), Bits::parse(stream.get(1..).unwrap_or_default()))
    {
        assert!(
            bits.decode(tree.as_ref()).map_or(0, |data| data.len()) <= 8 * bits.groups().count()
        );
    }

    let tree: Option<Tree> =
        (!input.is_empty()).then(|| Tally::of(input).construct(Ties::LeavesFirst).tree());
    let codes: Vec<(u8, String)> = tree.iter().flat_map(side_file::codes).collect();
    let code_of =
        |byte: &u8| codes.iter().find(|(symbol, _)| symbol == byte).expect("a leaf").1.as_str();
    let bits =
        Bits::parse(input.iter().map(code_of).collect::<String>().as_bytes()).expect("just bits");
    let parsed: Option<Tree> =
        side_file::parse(&side_file::write(tree.as_ref())).expect("a side file of our own");
    assert_eq!(bits.decode(parsed.as_ref()).as_deref(), Ok(input));
}

/// Whatever is accepted as a table of symbols keeps the promises that its users rely on.
pub fn code_list_reader(input: &[u8]) {
    for (wanted, has_codes) in [(Wanted::Codes, true), (Wanted::Weights, false)] {
        let Ok(table) = symbol_table::parse(input, wanted) else { continue };
        let total =
            table.entries.iter().try_fold(0_u64, |sum, entry| sum.checked_add(entry.weight));
        assert!(total.is_some_and(|total| total > 0));
        let mut symbols = HashSet::new();
        for entry in &table.entries {
            assert!(symbols.insert(&entry.symbol) && !table.scale.spell(entry.weight).is_empty());
            let is_code = !entry.code.is_empty() && entry.code.trim_matches(['0', '1']).is_empty();
            assert!(is_code || !has_codes);
        }
    }
}
