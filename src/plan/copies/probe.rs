//! Guesses what copies would make of some data, so that it costs little to learn that they will lose.

use crate::kernel::copies::fast::FastFinder;
use crate::kernel::copies::parse::Parse;
use crate::kernel::copies::{Sections, far};
use crate::kernel::{Cpu, count};
use crate::options::Options;
use crate::plan::effort::Effort;
use crate::plan::price::rates::{RATE_BYTES, Rates, STORED_RATE};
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
/// The codes of a copy's two lengths and of its distance take about this many bits together.
const CODED_BITS_PER_COPY: u64 = 10;
/// Literals are priced by about this many of them.
const COUNTED_LITERALS: usize = 1 << 10;

/// The price of an excerpt, scaled to all of the data.
struct Guess {
    price: u64,
    /// Less what the longer reach may save.
    hoped_price: u64,
}

/// Keeps its memory from one guess to the next.
pub struct CopyProbe {
    cpu: Cpu,
    effort: Effort,
    excerpt: Vec<u8>,
    finder: FastFinder,
    parse: Parse,
    anchors: far::Anchors,
}

impl CopyProbe {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self {
            cpu,
            effort: Effort::of(options),
            excerpt: Vec::new(),
            finder: FastFinder::default(),
            parse: Parse::default(),
            anchors: far::Anchors::default(),
        }
    }

    /// Whether copies may cost less than `price` for `data`, which is not empty, by its near repeats.
    pub fn may_beat(&mut self, data: &[u8], price: u64) -> bool {
        [GLANCE, CLOSER_LOOK].into_iter().all(|it| self.guess(data, it).hoped_price < price)
    }

    /// Whether they do so even within an excerpt.
    pub fn surely_beats(&mut self, data: &[u8], price: u64) -> bool {
        self.guess(data, GLANCE).price < price
    }

    /// Searches the windows of an excerpt as one block.
    fn guess(&mut self, data: &[u8], excerpt: Excerpt) -> Guess {
        let window_bytes: usize = excerpt.window_bytes.min(data.len());
        let windows: usize = data.len().div_ceil(excerpt.ratio * window_bytes);
        let share: usize = data.len() / windows;
        self.excerpt.clear();
        for (index, offset) in spread(share - window_bytes, windows).enumerate() {
            self.excerpt.extend_from_slice(&data[index * share + offset..][..window_bytes]);
        }
        self.finder.restart(self.excerpt.len(), HASHED_BYTES);
        self.parse.restart(self.excerpt.len());
        self.parse.extend(self.cpu, &mut self.finder, &self.excerpt);
        let [copied, length] = [self.parse.copied_bytes(), self.excerpt.len()].map(|it| it as u64);
        let sections: Sections = self.parse.sections(self.cpu, &self.excerpt);
        let excerpt_price: u64 =
            rough_bits(self.cpu, &sections) + super::time_bits(&sections, &self.effort);
        let price: u64 = excerpt_price * data.len() as u64 / length;
        Guess {
            price,
            hoped_price: price - price * copied / length * excerpt.reach_sixteenths / 16,
        }
    }

    /// About how many bytes of `data` lie in long strings that came long before, which no window
    /// shows. It tests so many `places`.
    pub fn far_repeated_bytes(&mut self, data: &[u8], places: usize) -> usize {
        let Some(last) = data.len().checked_sub(far::MIN_BYTES) else { return 0 };
        let tested = spread(last, places).map(|place| place + far::MIN_BYTES / 2);
        self.anchors.count_repeated(data, tested) * data.len() / places
    }
}

/// The bits of `sections` with no tables, from the counts of the literals alone.
fn rough_bits(cpu: Cpu, sections: &Sections) -> u64 {
    let literals: &[u8] = sections.literals;
    let counts = count::of_one_in(cpu, (literals.len() / COUNTED_LITERALS).max(1), literals);
    // The first bytes of a block are always literals.
    let rate: u64 = Rates::of(cpu, &counts, literals.len()).table_rate.min(STORED_RATE);
    let stored_bytes =
        sections.low_bytes.len() + sections.middle_bytes.len() + sections.extras.len();
    rate * literals.len() as u64 / RATE_BYTES
        + CODED_BITS_PER_COPY * sections.distance_codes.len() as u64
        + 8 * stored_bytes as u64
}
