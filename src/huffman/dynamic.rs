//! The two adaptive coders. They share one numbered tree, whose weights never rise with the number.

use crate::bits::{BitReader, BitWriter};
use crate::error::Damage;
use std::collections::VecDeque;

/// The root's weight at which `Variant::Adaptive` halves all weights.
pub const RESCALE_WEIGHT: u32 = 16384;

/// The most bytes that one FGK tree may code. It keeps each code, with a new byte, within a word.
pub const MAX_FGK_BYTES: usize = 1 << 22;

/// A power of two above the 515 nodes, so that a mask can stand in for a bounds check.
const SLOTS: usize = 1024;
const ROOT: usize = 1;
const EOS: u16 = 256;
const ESCAPE: u16 = 257;
/// Marks a node's content as a symbol. Without it, the content is the number of its even child.
const LEAF: u16 = 0x8000;

/// Which of the two coders a tree belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    /// With EOS, ESC and rescaling.
    Adaptive,
    /// Faller, Gallager and Knuth, with NYT.
    Fgk,
}

/// What stands at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// The numbers of the children under bit 0 and bit 1.
    Children([usize; 2]),
    /// A byte's leaf.
    Byte(u8),
    /// The end of the data.
    Eos,
    /// ESC or NYT, which announces a new byte.
    Escape,
}

/// A change to the shape of the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// The nodes of these numbers changed places.
    Swap(usize, usize),
    /// The tree was rebuilt with halved weights.
    Rescale,
}

/// What the encoder sends for one symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sent {
    /// The leaf's code, in the low `length` bits.
    pub code: u64,
    /// The length of the code.
    pub length: u32,
    /// The byte that follows the code of ESC or NYT.
    pub new_byte: Option<u8>,
}

/// The model that encoder and decoder both keep.
#[derive(Clone)]
pub struct DynamicTree {
    variant: Variant,
    /// Slot 0 outweighs every node, which ends the search for a lower number.
    weights: [u32; SLOTS],
    contents: [u16; SLOTS],
    parents: [u16; SLOTS],
    /// The number of each symbol's leaf, or 0.
    leaves: [u16; ESCAPE as usize + 1],
}

impl DynamicTree {
    /// The tree before the first byte.
    pub fn new(variant: Variant) -> Self {
        let mut tree: Self = Self {
            variant,
            weights: [0; SLOTS],
            contents: [0; SLOTS],
            parents: [0; SLOTS],
            leaves: [0; ESCAPE as usize + 1],
        };
        tree.weights[0] = u32::MAX;
        tree.place(ROOT, LEAF | ESCAPE);
        if variant == Variant::Adaptive {
            tree.split_escape(EOS);
            tree.weights[ROOT] = 2;
        }
        tree
    }

    /// The weight and content of each node, from number 1 on.
    pub fn nodes(&self) -> impl Iterator<Item = (u32, Content)> {
        let flip: usize = self.bit_flip() as usize;
        (ROOT..=self.last_node()).map(move |node: usize| {
            let content: u16 = self.contents[node];
            let content: Content = match content ^ LEAF {
                EOS => Content::Eos,
                ESCAPE => Content::Escape,
                byte @ ..EOS => Content::Byte(byte as u8),
                _ => Content::Children([0, 1].map(|bit| usize::from(content) + (bit ^ flip))),
            };
            (self.weights[node], content)
        })
    }

    /// Codes `byte` and updates the tree, telling `observe` of each change to its shape.
    #[inline(always)]
    pub fn step(&mut self, byte: u8, observe: impl FnMut(Change)) -> Sent {
        let leaf: usize = usize::from(self.leaves[usize::from(byte)]);
        let (sent, current): (Sent, usize) = if leaf == 0 {
            let escape: Sent = self.code_of(self.last_node());
            (Sent { new_byte: Some(byte), ..escape }, self.split_escape(byte.into()))
        } else {
            (self.code_of(leaf), leaf)
        };
        self.update(current, observe);
        sent
    }

    /// The code of EOS, where the variant has one.
    pub fn end(&self) -> Option<Sent> {
        let leaf: usize = usize::from(self.leaves[usize::from(EOS)]);
        (leaf != 0).then(|| self.code_of(leaf))
    }

    /// Writes the codes of `data`, then EOS where the variant has it.
    pub fn encode(&mut self, data: &[u8], writer: &mut BitWriter) {
        assert!(self.variant == Variant::Adaptive || data.len() <= MAX_FGK_BYTES);
        for &byte in data {
            let sent: Sent = self.step(byte, |_| ());
            writer.put(sent.code, sent.length);
            if sent.new_byte.is_some() {
                writer.put(byte.into(), 8);
            }
        }
        if let Some(eos) = self.end() {
            writer.put(eos.code, eos.length);
        }
    }

    /// Fills `output`, then reads EOS where the variant has it.
    pub fn decode(&mut self, reader: &mut BitReader, output: &mut [u8]) -> Result<(), Damage> {
        assert!(self.variant == Variant::Adaptive || output.len() <= MAX_FGK_BYTES);
        for slot in output {
            let mut current: usize = self.read_leaf(reader);
            let symbol: u16 = self.contents[current % SLOTS] ^ LEAF;
            *slot = symbol as u8;
            if symbol == EOS {
                return Err(Damage::MisplacedEos);
            } else if symbol == ESCAPE {
                *slot = reader.take(8) as u8;
                if self.leaves[usize::from(*slot)] != 0 {
                    return Err(Damage::KnownByte);
                }
                current = self.split_escape((*slot).into());
            }
            self.update(current, |_| ());
        }
        if self.variant == Variant::Adaptive && self.contents[self.read_leaf(reader)] != LEAF | EOS
        {
            return Err(Damage::MisplacedEos);
        }
        Ok(())
    }

    fn last_node(&self) -> usize {
        usize::from(self.leaves[usize::from(ESCAPE)])
    }

    /// 1 where the even child is under bit 1.
    fn bit_flip(&self) -> u64 {
        u64::from(self.variant == Variant::Fgk)
    }

    #[inline(always)]
    fn code_of(&self, leaf: usize) -> Sent {
        let (mut node, mut code, mut length): (usize, u64, u32) = (leaf, 0, 0);
        while node != ROOT {
            code |= (node as u64 & 1) << length;
            length += 1;
            node = usize::from(self.parents[node % SLOTS]);
        }
        code ^= self.bit_flip().wrapping_neg() & ((1 << length) - 1);
        Sent { code, length, new_byte: None }
    }

    #[inline(always)]
    fn read_leaf(&self, reader: &mut BitReader) -> usize {
        let mut bits: u64 = reader.peek() ^ self.bit_flip().wrapping_neg();
        let (mut node, mut length): (usize, u32) = (ROOT, 0);
        while self.contents[node % SLOTS] & LEAF == 0 {
            node = usize::from(self.contents[node % SLOTS]) + (bits >> 63) as usize;
            bits <<= 1;
            length += 1;
        }
        reader.consume(length);
        node
    }

    /// Puts `content` at `node`, and points its symbol or its children back there.
    #[inline(always)]
    fn place(&mut self, node: usize, content: u16) {
        self.contents[node % SLOTS] = content;
        if content & LEAF != 0 {
            self.leaves[usize::from(content ^ LEAF)] = node as u16;
        } else {
            self.parents[usize::from(content)..][..2].fill(node as u16);
        }
    }

    /// Gives the escape leaf two children, `symbol` and itself, and returns their parent.
    #[cold]
    fn split_escape(&mut self, symbol: u16) -> usize {
        let node: usize = self.last_node();
        self.place(node, node as u16 + 1);
        self.place(node + 1, LEAF | symbol);
        self.place(node + 2, LEAF | ESCAPE);
        self.weights[node + 1] = 1;
        self.weights[node + 2] = u32::from(self.variant == Variant::Adaptive);
        node
    }

    #[inline(always)]
    fn update(&mut self, mut node: usize, mut observe: impl FnMut(Change)) {
        while node != ROOT {
            let weight: u32 = self.weights[node % SLOTS];
            if self.weights[(node - 1) % SLOTS] == weight {
                let mut lowest: usize = node - 1;
                while self.weights[(lowest - 1) % SLOTS] == weight {
                    lowest -= 1;
                }
                // Only NYT's sibling weighs as much as its parent.
                lowest += usize::from(lowest == usize::from(self.parents[node % SLOTS]));
                if lowest != node {
                    let moved: u16 = self.contents[lowest % SLOTS];
                    self.place(lowest, self.contents[node % SLOTS]);
                    self.place(node, moved);
                    observe(Change::Swap(node, lowest));
                    node = lowest;
                }
            }
            self.weights[node % SLOTS] = weight + 1;
            node = usize::from(self.parents[node % SLOTS]);
        }
        self.weights[ROOT] += 1;
        if self.weights[ROOT] == RESCALE_WEIGHT && self.variant == Variant::Adaptive {
            self.rescale();
            observe(Change::Rescale);
        }
    }

    #[cold]
    fn rescale(&mut self) {
        let numbers = (ROOT..=self.last_node()).rev();
        let mut leaves: VecDeque<(u32, u16)> = numbers
            .clone()
            .filter(|&node: &usize| self.contents[node] & LEAF != 0)
            .map(|node: usize| ((self.weights[node] / 2).max(1), self.contents[node]))
            .collect();
        let mut inner: VecDeque<(u32, u16)> = VecDeque::with_capacity(leaves.len());
        for node in numbers {
            let head = |queue: &VecDeque<(u32, u16)>| queue.front().map_or(u32::MAX, |head| head.0);
            let queue = if head(&leaves) <= head(&inner) { &mut leaves } else { &mut inner };
            let (weight, content) = queue.pop_front().expect("there is a node for each number");
            self.weights[node] = weight;
            self.place(node, content);
            if node % 2 == 0 {
                inner.push_back((weight + self.weights[node + 1], node as u16));
            }
        }
    }
}
