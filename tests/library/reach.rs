//! A decoder that passes the vectors must have room for all that hufz writes. So for each count or
//! size that a decoder might bound, the vectors reach at least as far as real files do.

use crate::support::{files_in, real_data};
use crate::vectors::specified_streams;
use hufz::__private::format::block::Kind;
use hufz::__private::format::body::BodyDecoder;
use hufz::__private::format::fields::{Field, little_endian};
use hufz::__private::kernel::Cpu;
use hufz::{Algorithm, Edition, Level, Options};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs;

/// Where in a block, and what is measured there.
type Measure = (&'static str, &'static str);

/// By `kind`.
const BODIES: [&str; 15] = [
    "", "stored", "run", "static", "planes", "adaptive", "fgk", "context", "", "records", "sparse",
    "tree", "lengths", "map", "copies",
];

/// The greatest value of each measure.
#[derive(Default)]
struct Reach(BTreeMap<Measure, u64>);

impl Reach {
    fn raise(&mut self, measure: Measure, value: u64) {
        let greatest = self.0.entry(measure).or_default();
        *greatest = value.max(*greatest);
    }

    fn add(&mut self, stream: &[u8]) {
        let mut decoder = BodyDecoder::new(Cpu::detect());
        for (block, body) in crate::blocks(stream) {
            let name = BODIES[block.kind as usize];
            self.raise((name, "N"), block.decoded_length as u64);
            self.raise((name, "stored length"), body.len() as u64);
            let gauge = RefCell::new(Gauge::new(self, block.kind));
            let observer = |field: Field| gauge.borrow_mut().read(&field);
            let output = &mut vec![0; block.decoded_length];
            decoder.decode_unverified(&block, body, output, Some(&observer)).unwrap();
        }
    }
}

/// Measures the fields of one block.
struct Gauge<'a> {
    reach: &'a mut Reach,
    /// The kind of the innermost body.
    body: &'static str,
    /// The records body, the bitmap or the string of copies that is being read, or "map" before the first.
    section: &'static str,
    /// The records bodies that may follow, last first.
    sections_left: Vec<&'static str>,
    /// Where the sparse parts around the field end.
    sparse_ends: Vec<u64>,
    part_count: u64,
    /// Of the plane or the bitmap, so far.
    string_parts: u64,
    string_bytes: u64,
    node_count: usize,
    nodes: Vec<[i16; 2]>,
}

impl<'a> Gauge<'a> {
    fn new(reach: &'a mut Reach, kind: Kind) -> Self {
        Self {
            reach,
            body: BODIES[kind as usize],
            section: "map",
            sections_left: if kind == Kind::Map {
                vec!["exceptions", "latents"]
            } else {
                vec!["records"]
            },
            sparse_ends: Vec::new(),
            part_count: 0,
            string_parts: 0,
            string_bytes: 0,
            node_count: 0,
            nodes: Vec::new(),
        }
    }

    fn read(&mut self, field: &Field) {
        let (name, number) = (field.name, || little_endian(field.bytes));
        let (body, section) = (self.body, self.section);
        self.sparse_ends.retain(|&end| end > field.offset);
        match name {
            "plane_kind" | "part_kind" => self.body = BODIES[number() as usize],
            "entry_count"
            | "entry_point"
            | "stride"
            | "exponent"
            | "step"
            | "plane_stored_length" => {
                self.reach.raise((body, name), number());
            }
            "copy_count" => {
                self.reach.raise((body, name), number());
                self.section = "string";
            }
            "last_table" => self.reach.raise((body, name), number() >> 3),
            "last_entry" => {
                self.reach.raise((body, name), number());
                self.sections_left.push("entries");
            }
            "last_plane" => {
                self.section = self.sections_left.pop().unwrap();
                self.reach.raise((self.section, name), number());
            }
            "head_length" | "row" => self.reach.raise((section, name), number()),
            "tail" => self.reach.raise((section, name), field.bytes.len() as u64),
            "filter" => self.reach.raise((section, "order"), number() % 4),
            "plane" => (self.string_parts, self.string_bytes) = (0, 0),
            "rotation_count" => {
                self.reach.raise((section, name), number());
                // No other part stands outside a plane.
                self.section = "bitmap";
                (self.string_parts, self.string_bytes) = (0, 0);
            }
            "part_length" => self.read_part(section, number()),
            "part_stored_length" => {
                self.reach.raise((body, name), number());
                if body == "sparse" {
                    self.sparse_ends.push(field.offset + 3 + number());
                    self.reach.raise((section, "sparse depth"), self.sparse_ends.len() as u64);
                }
            }
            "node_count" => (self.node_count, self.nodes) = (number() as usize, Vec::new()),
            "node" => self.read_node(field.bytes),
            "table" | "length_code" => self.read_lengths(name, &field.value.to_string()),
            "sides" | "indices" => self.reach.raise((body, name), field.bytes.len() as u64),
            _ => {}
        }
    }

    fn read_part(&mut self, section: &'static str, length: u64) {
        self.part_count += 1;
        self.string_parts += 1;
        self.string_bytes += if self.sparse_ends.is_empty() { length } else { 0 };
        self.reach.raise((self.body, "part_length"), length);
        self.reach.raise(("block", "parts"), self.part_count);
        self.reach.raise((section, "parts of a string"), self.string_parts);
        self.reach.raise((section, "bytes of a string"), self.string_bytes);
    }

    fn read_node(&mut self, node: &[u8]) {
        self.nodes.push([1, 3].map(|at| i16::from_le_bytes([node[at], node[at + 1]])));
        if self.nodes.len() == self.node_count {
            let (height, groups) = shape(&self.nodes, 0);
            self.reach.raise((self.body, "node_count"), self.node_count as u64);
            self.reach.raise((self.body, "longest code"), height);
            self.reach.raise((self.body, "groups"), groups);
        }
    }

    /// `list` is such as "[2, 1, 2]".
    fn read_lengths(&mut self, name: &'static str, list: &str) {
        let mut counts: [u64; 16] = [0; 16];
        for length in list.trim_matches(['[', ']']).split(", ") {
            counts[length.parse::<usize>().unwrap()] += 1;
        }
        let longest = counts.iter().rposition(|&count| count > 0).unwrap();
        self.reach.raise((self.body, name), longest as u64);
        if name == "table" {
            self.reach.raise((self.body, "codes"), counts[1..].iter().sum());
            self.reach
                .raise((self.body, "codes of one length"), *counts[1..].iter().max().unwrap());
        }
        if name == "table" && self.body == "lengths" {
            let groups: u32 = counts[1..].iter().map(|count| count.count_ones()).sum();
            self.reach.raise((self.body, "groups"), groups.into());
        }
    }
}

/// The height of a subtree, and the number of its groups.
fn shape(nodes: &[[i16; 2]], root: i16) -> (u64, u64) {
    let [left, right] = match nodes[root as usize] {
        [-1, -1] => return (0, 1),
        children => children.map(|child| shape(nodes, child)),
    };
    let is_flat = left == right && left.1 == 1;
    (left.0.max(right.0) + 1, if is_flat { 1 } else { left.1 + right.1 })
}

fn of_vectors() -> Reach {
    let mut reach = Reach::default();
    specified_streams().for_each(|stream| reach.add(&stream));
    reach
}

#[test]
fn the_vectors_reach_the_bounds_of_the_specification() {
    let reach = of_vectors();
    for (measure, bound) in [
        (("lengths", "groups"), 49),
        (("lengths", "table"), 15),
        (("tree", "groups"), 255),
        (("static", "longest code"), 255),
        (("context", "last_table"), 31),
        (("records", "bytes of a string"), 4 << 20),
        (("map", "last_entry"), 65_535),
        (("copies", "copy_count"), (1 << 20) - 1),
        (("string", "bytes of a string"), 4 << 20),
    ] {
        assert_eq!(reach.0[&measure], bound, "{measure:?}");
    }
    for section in ["records", "entries", "latents", "bitmap", "exceptions", "string"] {
        assert_eq!(reach.0[&(section, "sparse depth")], 3, "{section}");
    }
}

#[test]
#[ignore = "needs HUFZ_DATA"]
fn the_vectors_reach_all_that_hufz_writes_for_real_files() {
    let default = Options::new;
    let every_way = [
        default(),
        default().level(Level::Fast),
        default().level(Level::Best),
        default().edition(Edition::First),
        default().edition(Edition::Second),
        default().algorithm(Algorithm::Static),
        default().algorithm(Algorithm::Context),
    ];
    let (vectors, mut written) = (of_vectors(), Reach::default());
    for folder in ["canterbury", "columns", "files", "mixed", "numeric", "weights"] {
        for path in files_in(&real_data("corpus").join(folder)) {
            let data = fs::read(path).unwrap();
            every_way.iter().for_each(|options| written.add(&hufz::compress(&data, options)));
        }
    }
    let mut gaps: Vec<String> = Vec::new();
    for (measure, value) in &written.0 {
        let reached: Option<&u64> = vectors.0.get(measure);
        let line = format!("{measure:?}: hufz {value}, vectors {reached:?}");
        println!("{line}");
        gaps.extend((reached < Some(value)).then_some(line));
    }
    assert!(gaps.is_empty(), "add vectors for:\n{}", gaps.join("\n"));
}
