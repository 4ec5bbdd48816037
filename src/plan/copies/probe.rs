//! Guesses what copies would make of some data, so that it costs little to learn that they will lose.

use crate::kernel::Cpu;
use crate::kernel::copies::fast::FastFinder;
use crate::kernel::copies::parse::Parse;
use crate::kernel::copies::{Sections, far};
use crate::plan::parts::{Cuts, PartWriter};
use crate::plan::probe::spread;

/// How much of the data an excerpt has, and how far its price is to be trusted.
#[derive(Clone, Copy)]
struct Excerpt {
    /// It has one byte in this many,
    ratio: usize,
    /// in windows of this length.
    window_bytes: usize,
    /// Copies in the whole data reach further. Where all is copied, that saves up to this many
    /// sixteenths of the excerpt's price, as measured on tables, databases and programs.
    reach_sixteenths: u64,
}

/// The first rules out most numbers, and the second most of the others.
const GLANCE: Excerpt = Excerpt { ratio: 256, window_bytes: 512, reach_sixteenths: 12 };
const CLOSER_LOOK: Excerpt = Excerpt { ratio: 32, window_bytes: 2 << 10, reach_sixteenths: 4 };
/// An excerpt is searched for strings of this length, which suit any data about equally.
const HASHED_BYTES: usize = 6;
/// So many places are tested for a long repeat.
const FAR_PLACES: usize = 8;

/// Keeps its memory from one guess to the next.
pub struct CopyProbe {
    cpu: Cpu,
    excerpt: Vec<u8>,
    finder: FastFinder,
    parse: Parse,
    cuts: Cuts,
    anchors: far::Anchors,
}

impl CopyProbe {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            excerpt: Vec::new(),
            finder: FastFinder::default(),
            parse: Parse::default(),
            cuts: Cuts::default(),
            anchors: far::Anchors::default(),
        }
    }

    /// Whether copies may take fewer than `bits` for `data`, which is not empty, by its near repeats.
    pub fn may_beat(&mut self, data: &[u8], bits: u64, parts: &PartWriter) -> bool {
        [GLANCE, CLOSER_LOOK]
            .into_iter()
            .all(|excerpt| self.least_bits(data, excerpt, parts) < bits)
    }

    /// The same for plain bytes that are cheap, where further copies are no better than near ones.
    pub fn glance_beats(&mut self, data: &[u8], bits: u64, parts: &PartWriter) -> bool {
        self.least_bits(data, Excerpt { reach_sixteenths: 0, ..GLANCE }, parts) < bits
    }

    /// Searches the windows of an excerpt as one block, and scales its price to all of `data`.
    fn least_bits(&mut self, data: &[u8], excerpt: Excerpt, parts: &PartWriter) -> u64 {
        let window_bytes: usize = excerpt.window_bytes.min(data.len());
        let windows: usize = data.len().div_ceil(excerpt.ratio * window_bytes);
        let share: usize = data.len() / windows;
        self.excerpt.clear();
        for (index, offset) in spread(share - window_bytes, windows).enumerate() {
            self.excerpt.extend_from_slice(&data[index * share + offset..][..window_bytes]);
        }
        self.finder.restart(self.excerpt.len(), HASHED_BYTES);
        self.parse.restart(self.excerpt.len());
        self.finder.extend(self.cpu, &self.excerpt, &mut self.parse);
        let [copied, length] = [self.parse.copied_bytes(), self.excerpt.len()].map(|it| it as u64);
        let sections: Sections = self.parse.sections(self.cpu, &self.excerpt);
        parts.cut(&sections.in_order(), &mut self.cuts);
        let bits: u64 = self.cuts.payload_bits() * data.len() as u64 / length;
        bits - bits * copied / length * excerpt.reach_sixteenths / 16
    }

    /// About how many bytes of `data` lie in long strings that came long before, which no window shows.
    pub fn far_repeated_bytes(&mut self, data: &[u8]) -> usize {
        let Some(last) = data.len().checked_sub(far::MIN_BYTES) else { return 0 };
        let places = spread(last, FAR_PLACES).map(|place| place + far::MIN_BYTES / 2);
        self.anchors.count_repeated(data, places) * data.len() / FAR_PLACES
    }
}
