//! `dataFile.txt` of the text layout: a tree, then each symbol with its code.
//!
//! A leaf is `(`, one raw byte, `)`. A lone leaf has the code 0, since the layout has no count, and
//! no data has no tree.

use super::{tally, typed};
use hufz::__private::huffman::tree::{MAX_NODES, Node, Tree};

/// Each leaf's byte and code, from left to right.
pub fn codes(tree: &Tree) -> Vec<(u8, String)> {
    let spell = |path: &[bool]| tally::spell(if path.is_empty() { &[false] } else { path });
    tree.paths().into_iter().map(|(byte, path)| (byte, spell(&path))).collect()
}

fn code_line(tree: &Tree) -> Vec<u8> {
    codes(tree).into_iter().flat_map(|(byte, code)| [&[byte], code.as_bytes()].concat()).collect()
}

pub fn write(tree: Option<&Tree>) -> Vec<u8> {
    fn bracket(nodes: &[Node], index: usize) -> Vec<u8> {
        match nodes[index].children().map(|children| children.map(|child| bracket(nodes, child))) {
            Some([left, right]) => [b"(* ", &left[..], b" ", &right, b")"].concat(),
            None => vec![b'(', nodes[index].value, b')'],
        }
    }
    let (brackets, codes) =
        tree.map(|tree| (bracket(tree.nodes(), 0), code_line(tree))).unwrap_or_default();
    [&brackets[..], b"\n", &codes, b"\n"].concat()
}

pub fn parse(raw: &[u8]) -> Result<Option<Tree>, String> {
    let text = typed::decode(raw)?;
    if text.trim_ascii().is_empty() {
        return Ok(None);
    }
    let mut parser = Parser { text: &text, rest: &text, nodes: Vec::new() };
    parser.node()?;
    let tree = Tree::from_nodes(parser.nodes.clone()).map_err(|(damage, index)| {
        format!("{damage}: '{}'", parser.nodes[index].value.escape_ascii())
    })?;
    let has_cr_line_end = parser.rest.starts_with(b"\r") && !parser.rest.starts_with(b"\r\n");
    if has_cr_line_end && tree.paths().iter().any(|&(byte, _)| byte == b'\r') {
        return Err("the lines end in CR alone, so a leaf for CR may have been one for LF".into());
    }
    parser.code_line(&tree)?;
    Ok(Some(tree))
}

struct Parser<'a> {
    text: &'a [u8],
    rest: &'a [u8],
    nodes: Vec<Node>,
}

impl Parser<'_> {
    fn fault(&self, cause: &str) -> String {
        format!("{}: {cause}", typed::place(self.text, self.text.len() - self.rest.len()))
    }

    fn expect(&mut self, byte: u8) -> Result<(), String> {
        self.rest = self.rest.trim_ascii_start();
        let missing = || self.fault(&format!("expected '{}' in the tree", char::from(byte)));
        self.rest = self.rest.strip_prefix(&[byte]).ok_or_else(missing)?;
        Ok(())
    }

    /// Reads a node and all below it, and returns its index.
    fn node(&mut self) -> Result<i16, String> {
        self.expect(b'(')?;
        let index = self.nodes.len();
        if index == MAX_NODES {
            return Err(self.fault("the tree has more nodes than 256 symbols need"));
        }
        self.nodes.push(Node::leaf(0));
        match self.rest.trim_ascii_start().strip_prefix(b"*") {
            Some(children) if children.trim_ascii_start().starts_with(b"(") => {
                self.rest = children;
                self.nodes[index] = Node { value: 0, left: self.node()?, right: self.node()? };
            }
            _ => self.nodes[index].value = self.leaf_byte()?,
        }
        self.expect(b')').map(|()| index as i16)
    }

    /// The byte is found by its position. Only if that fails are blanks taken for an editor's work.
    fn leaf_byte(&mut self) -> Result<u8, String> {
        let unpadded: &[u8] = self.rest.trim_ascii_start();
        let blanks: &[u8] = &self.rest[..self.rest.len() - unpadded.len()];
        // Otherwise, several spaces in a leaf may be a tab that was expanded.
        let has_wide_spaces = || self.text.windows(3).any(|bytes| bytes == b"*  ");
        let (byte, rest): (u8, &[u8]) = match (self.rest, unpadded) {
            ([byte, b')', ..], _) => (*byte, &self.rest[1..]),
            (_, [b')', ..]) if blanks.contains(&b'\n') => (b'\n', unpadded),
            (_, [b')', ..])
                if !blanks.is_empty()
                    && blanks.iter().all(|&blank| blank == b' ')
                    && has_wide_spaces() =>
            {
                (b' ', unpadded)
            }
            (_, [byte, rest @ ..])
                if *byte != b')' && rest.trim_ascii_start().starts_with(b")") =>
            {
                (*byte, rest)
            }
            (_, [0x80..=0xFF, ..]) => {
                return Err(self.fault(
                    "a leaf holds one raw byte, but this file was saved in another encoding",
                ));
            }
            _ => return Err(self.fault("a leaf holds exactly one byte")),
        };
        self.rest = rest;
        Ok(byte)
    }

    /// Checks that the codes, in any order, are those of the tree.
    fn code_line(&mut self, tree: &Tree) -> Result<(), String> {
        let visible = |bytes: &[u8]| -> Vec<u8> {
            bytes.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect()
        };
        if visible(self.rest) == visible(&code_line(tree)) {
            return Ok(());
        }
        let mut unlisted: Vec<(u8, String)> = codes(tree);
        while let [byte, after @ ..] = self.rest {
            let code_text: &[u8] =
                if byte.is_ascii_whitespace() { after } else { after.trim_ascii_start() };
            match unlisted
                .iter()
                .position(|(symbol, code)| symbol == byte && code_text.starts_with(code.as_bytes()))
            {
                Some(index) => self.rest = &code_text[unlisted.remove(index).1.len()..],
                None if byte.is_ascii_whitespace() => self.rest = after,
                None => return Err(self.fault("this symbol and its code do not match the tree")),
            }
        }
        match unlisted.first() {
            Some((byte, code)) => {
                Err(format!("the code {code} of '{}' is not listed", byte.escape_ascii()))
            }
            None => Ok(()),
        }
    }
}
