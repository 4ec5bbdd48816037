//! The two adaptive coders. They share one numbered tree, whose weights never rise with the number.

use crate::bits::{BitReader, BitWriter, WORD_BITS};
use crate::error::Damage;
use std::mem::take;

/// The root's weight at which `Variant::Adaptive` halves all weights.
pub const RESCALE_WEIGHT: u32 = 16384;

/// The most bytes that one FGK tree may code.
pub const MAX_FGK_BYTES: usize = 1 << 22;

/// A node d levels up from a leaf weighs at least Fibonacci(d), and Fibonacci(34) exceeds any root.
const MAX_DEPTH: u32 = 33;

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

impl Variant {
    /// All ones where the even child is under bit 1.
    fn bit_flips(self) -> u64 {
        u64::from(self == Self::Fgk).wrapping_neg()
    }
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

impl Sent {
    /// The code and any new byte as one number, and its length.
    #[inline(always)]
    pub fn bits(self) -> (u64, u32) {
        match self.new_byte {
            Some(byte) => (self.code << 8 | u64::from(byte), self.length + 8),
            None => (self.code, self.length),
        }
    }
}

/// The model that encoder and decoder both keep.
#[derive(Clone)]
pub struct AdaptiveTree {
    variant: Variant,
    /// Slot 0 outweighs every node, which ends the search for a lower number.
    weights: [u32; SLOTS],
    contents: [u16; SLOTS],
    parents: [u16; SLOTS],
    /// The number of each symbol's leaf, or 0.
    leaves: [u16; ESCAPE as usize + 1],
}

impl AdaptiveTree {
    /// The tree before the first byte.
    pub fn new(variant: Variant) -> Self {
        let mut tree = Self {
            variant,
            weights: [0; SLOTS],
            contents: [0; SLOTS],
            parents: [0; SLOTS],
            leaves: [0; ESCAPE as usize + 1],
        };
        tree.restart();
        tree
    }

    /// Like `new`, on the heap. Inlined, it would leave room for a tree in the caller's frame.
    #[inline(never)]
    pub fn boxed(variant: Variant) -> Box<Self> {
        Box::new(Self::new(variant))
    }

    /// Makes it the tree before the first byte again. That is far quicker than moving a new one here.
    pub fn restart(&mut self) {
        self.weights.fill(0);
        self.contents.fill(0);
        self.parents.fill(0);
        self.leaves.fill(0);
        self.weights[0] = u32::MAX;
        self.place(ROOT, LEAF | ESCAPE);
        if self.variant == Variant::Adaptive {
            self.split_escape(EOS);
            self.weights[ROOT] = 2;
        }
    }

    /// The weight and content of each node, from number 1 on.
    pub fn nodes(&self) -> impl Iterator<Item = (u32, Content)> {
        let flip = self.variant.bit_flips() as usize & 1;
        (ROOT..=self.last_node()).map(move |node| {
            let content: u16 = self.contents[node];
            let content = match content ^ LEAF {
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
        let leaf = usize::from(self.leaves[usize::from(byte)]);
        if leaf == 0 {
            let escape: Sent = self.code_of(self.last_node());
            let current: usize = self.split_escape(byte.into());
            self.update(current, observe);
            return Sent { new_byte: Some(byte), ..escape };
        }
        let mut has_tie = false;
        let sent = Self::climb(&self.parents, self.variant, leaf, |node: usize| {
            has_tie |= Self::add_one(&mut self.weights, node);
        });
        self.settle(leaf, has_tie, observe);
        sent
    }

    /// The code of EOS, where the variant has one.
    pub fn end(&self) -> Option<Sent> {
        let leaf = usize::from(self.leaves[usize::from(EOS)]);
        (leaf != 0).then(|| self.code_of(leaf))
    }

    /// Writes the codes of `data`, then EOS where the variant has it.
    pub fn encode(&mut self, data: &[u8], writer: &mut BitWriter) {
        assert!(self.variant == Variant::Adaptive || data.len() <= MAX_FGK_BYTES);
        // Codes gather in a register, since a `put` for each would take a fifth of the time.
        for group in data.chunks(6) {
            let (mut pending, mut pending_bits): (u64, u32) = (0, 0);
            for &byte in group {
                let (code, length): (u64, u32) = self.step(byte, |_| ()).bits();
                if pending_bits + length > WORD_BITS {
                    writer.put(take(&mut pending), take(&mut pending_bits));
                }
                (pending, pending_bits) = (pending << length | code, pending_bits + length);
            }
            writer.put(pending, pending_bits);
        }
        if let Some(eos) = self.end() {
            writer.put(eos.code, eos.length);
        }
    }

    /// Fills `output`, then reads EOS where the variant has it.
    pub fn decode(&mut self, reader: &mut BitReader, output: &mut [u8]) -> Result<(), Damage> {
        assert!(self.variant == Variant::Adaptive || output.len() <= MAX_FGK_BYTES);
        // The bits at the reader, of which the top `fresh_bits` are sure to be real.
        let (mut bits, mut fresh_bits): (u64, u32) = (0, 0);
        for slot in output {
            if fresh_bits < MAX_DEPTH {
                (bits, fresh_bits) = (reader.peek() ^ self.variant.bit_flips(), WORD_BITS);
            }
            let mut has_tie = false;
            let (leaf, length) = Self::descend(&self.contents, &mut bits, |node: usize| {
                has_tie |= Self::add_one(&mut self.weights, node);
            });
            reader.consume(length);
            fresh_bits -= length;
            match self.contents[leaf % SLOTS] ^ LEAF {
                EOS => return Err(Damage::MisplacedEos),
                ESCAPE => {
                    (*slot, fresh_bits) = (reader.take(8) as u8, 0);
                    if self.leaves[usize::from(*slot)] != 0 {
                        return Err(Damage::KnownByte);
                    }
                    self.take_back(leaf);
                    self.step(*slot, |_| ());
                }
                byte => {
                    *slot = byte as u8;
                    self.settle(leaf, has_tie, |_| ());
                }
            }
        }
        if self.variant == Variant::Adaptive {
            let (leaf, length) = Self::descend(&self.contents, &mut reader.peek(), |_| ());
            reader.consume(length);
            if self.contents[leaf] != LEAF | EOS {
                return Err(Damage::MisplacedEos);
            }
        }
        Ok(())
    }

    fn last_node(&self) -> usize {
        usize::from(self.leaves[usize::from(ESCAPE)])
    }

    fn code_of(&self, leaf: usize) -> Sent {
        Self::climb(&self.parents, self.variant, leaf, |_| ())
    }

    /// Finds the code of `leaf`, and visits each node on the way but the root.
    #[inline(always)]
    fn climb(
        parents: &[u16; SLOTS],
        variant: Variant,
        leaf: usize,
        mut visit: impl FnMut(usize),
    ) -> Sent {
        let (mut node, mut code, mut length): (usize, u64, u32) = (leaf, 0, 0);
        while (ROOT + 1..SLOTS).contains(&node) {
            visit(node);
            code = (code | node as u64 & 1).rotate_right(1);
            length += 1;
            node = usize::from(parents[node]);
        }
        Sent {
            code: (code ^ variant.bit_flips()).unbounded_shr(64 - length),
            length,
            new_byte: None,
        }
    }

    /// Shifts a code out of `bits`, and visits each node on the way but the root. Returns the leaf
    /// and the length of the code.
    #[inline(always)]
    fn descend(
        contents: &[u16; SLOTS],
        bits: &mut u64,
        mut visit: impl FnMut(usize),
    ) -> (usize, u32) {
        let (mut node, mut length): (usize, u32) = (ROOT, 0);
        // Only a leaf's content is this large, so the test also stands in for a bounds check.
        while let even_child @ ..SLOTS = usize::from(contents[node]) {
            node = even_child | (*bits >> 63) as usize;
            visit(node);
            *bits <<= 1;
            length += 1;
        }
        (node, length)
    }

    /// Adds 1 to a weight, and says whether the node before weighed the same.
    ///
    /// Most bytes swap nothing, so the walk that codes a byte also counts it. Only after such a
    /// tie does `settle` take that back, and update the tree by the book.
    #[inline(always)]
    fn add_one(weights: &mut [u32; SLOTS], node: usize) -> bool {
        let weight: u32 = weights[node % SLOTS];
        weights[node % SLOTS] = weight + 1;
        weights[(node - 1) % SLOTS] == weight
    }

    #[inline(always)]
    fn settle(&mut self, leaf: usize, has_tie: bool, observe: impl FnMut(Change)) {
        if has_tie {
            self.take_back(leaf);
            self.update(leaf, observe);
        } else {
            self.update_root(observe);
        }
    }

    fn take_back(&mut self, leaf: usize) {
        Self::climb(&self.parents, self.variant, leaf, |node: usize| {
            self.weights[node % SLOTS] -= 1
        });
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

    fn update(&mut self, mut node: usize, mut observe: impl FnMut(Change)) {
        while node != ROOT {
            let weight: u32 = self.weights[node % SLOTS];
            if self.weights[(node - 1) % SLOTS] == weight {
                let mut lowest = node - 1;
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
        self.update_root(observe);
    }

    #[inline(always)]
    fn update_root(&mut self, mut observe: impl FnMut(Change)) {
        self.weights[ROOT] += 1;
        if self.weights[ROOT] == RESCALE_WEIGHT && self.variant == Variant::Adaptive {
            self.rescale();
            observe(Change::Rescale);
        }
    }

    #[cold]
    fn rescale(&mut self) {
        let numbers = (ROOT..=self.last_node()).rev();
        // Two queues of weights and contents. A slot that is not filled outweighs every node.
        let [mut leaves, mut inner] = [[(u32::MAX, 0_u16); ESCAPE as usize + 2]; 2];
        let old_leaves = numbers.clone().filter(|&node| self.contents[node] & LEAF != 0);
        for (slot, node) in leaves.iter_mut().zip(old_leaves) {
            *slot = ((self.weights[node] / 2).max(1), self.contents[node]);
        }
        let (mut next_leaf, mut next_inner, mut inner_count) = (0, 0, 0);
        for node in numbers {
            let takes_leaf = leaves[next_leaf].0 <= inner[next_inner].0;
            let (weight, content) = if takes_leaf { leaves[next_leaf] } else { inner[next_inner] };
            *(if takes_leaf { &mut next_leaf } else { &mut next_inner }) += 1;
            self.weights[node] = weight;
            self.place(node, content);
            if node % 2 == 0 {
                inner[inner_count] = (weight + self.weights[node + 1], node as u16);
                inner_count += 1;
            }
        }
    }
}
