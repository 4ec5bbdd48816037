//! `explain`: how a static code is built, and how good it is.

use crate::files::{self, Data, Failure, Input};
use crate::layouts::tally::{self, Tally};
use crate::view::figure::{Figure, Vertex};
use crate::view::{self, svg, table};
use clap::ValueEnum;
use hufz::__private::format::static_body::{COUNTS_BYTES, NODE_BYTES};
use hufz::__private::huffman::builder::{Construction, Ties};
use hufz::__private::huffman::tree::{Node, Tree};
use hufz::__private::huffman::{histogram, shannon_fano};
use serde_json::{Value, json};
use std::cmp::Reverse;
use std::io::{self, Write};

/// The most input for `--bits`, which has to keep it.
pub const MAX_BITS_INPUT_BYTES: usize = 64 << 20;
/// In a table, a longer group of symbols is cut short.
const MAX_LISTED_SYMBOLS: usize = 10;

#[derive(clap::Args)]
pub struct Arguments {
    /// How Huffman's method chooses among equal weights
    #[arg(long, default_value = "leaves-first")]
    ties: TieRule,
    /// How to build the tree
    #[arg(long, default_value = "huffman")]
    method: Method,
    /// dot and svg show only the tree
    #[arg(long, default_value = "table")]
    format: Format,
    /// Print only the code stream
    #[arg(long, conflicts_with = "format")]
    bits: bool,
    #[command(flatten)]
    data: Data,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum TieRule {
    LeavesFirst,
    MergedFirst,
    HeavyLeft,
}

impl From<TieRule> for Ties {
    fn from(rule: TieRule) -> Self {
        match rule {
            TieRule::LeavesFirst => Self::LeavesFirst,
            TieRule::MergedFirst => Self::MergedFirst,
            TieRule::HeavyLeft => Self::HeavyLeft,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Method {
    Huffman,
    ShannonFano,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
    Dot,
    Svg,
}

fn name_of(value: impl ValueEnum) -> String {
    value.to_possible_value().expect("no value is skipped").get_name().into()
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let mut data: Vec<u8> = Vec::new();
    let mut tally = Tally::of(&[]);
    if let (Some(path), false) = (&arguments.data.file, arguments.bits) {
        let input = Input::open(path)?;
        let mut reader = io::BufReader::with_capacity(1 << 20, input.reader());
        io::copy(&mut reader, &mut tally).map_err(Failure::of(&input.name))?;
    } else {
        (_, data) = arguments.data.read_all(MAX_BITS_INPUT_BYTES, "print as bits")?;
        tally = Tally::of(&data);
    }
    let study = Study::new(tally, arguments);
    files::print(|output: &mut dyn Write| match arguments.format {
        _ if arguments.bits => view::write_words(output, data.iter().map(|&byte| study.code(byte))),
        Format::Table => study.write_table(output, arguments),
        Format::Json => writeln!(output, "{:#}", study.json(arguments)),
        Format::Dot => study.figure().write_dot(output),
        Format::Svg => svg::write(output, &study.figure(), true),
    })
}

struct Study {
    tally: Tally,
    tree: Tree,
    codes: Vec<String>,
    /// The bytes that occur, the commonest first.
    symbols: Vec<u8>,
    /// The symbols on the left and on the right of each merge, or of each cut.
    steps: Vec<[Vec<u8>; 2]>,
}

/// The symbols under each node, from left to right. The nodes are in preorder.
fn symbols_under(tree: &Tree) -> Vec<Vec<u8>> {
    let mut groups: Vec<Vec<u8>> = tree.nodes().iter().map(|node| vec![node.value]).collect();
    for (index, node) in tree.nodes().iter().enumerate().rev() {
        if let Some([left, right]) = node.children() {
            groups[index] = [&groups[left][..], &groups[right]].concat();
        }
    }
    groups
}

impl Study {
    fn new(tally: Tally, arguments: &Arguments) -> Self {
        let mut steps: Vec<[Vec<u8>; 2]> = Vec::new();
        let tree: Tree = if arguments.method == Method::Huffman {
            let construction: Construction = tally.construct(arguments.ties.into());
            let mut groups: Vec<Vec<u8>> =
                construction.bytes.iter().map(|&byte| vec![byte]).collect();
            for merge in &construction.merges {
                steps.push([merge.left, merge.right].map(|id| groups[id].clone()));
                groups.push(steps[steps.len() - 1].concat());
            }
            construction.tree()
        } else {
            let tree = shannon_fano::tree(&tally.counts);
            let groups: Vec<Vec<u8>> = symbols_under(&tree);
            let cuts = tree.nodes().iter().filter_map(|node| node.children());
            steps.extend(cuts.map(|children| children.map(|child| groups[child].clone())));
            tree
        };
        let mut symbols: Vec<u8> = histogram::alphabet(&tally.counts).collect();
        symbols.sort_by_key(|&byte| Reverse(tally.counts[usize::from(byte)]));
        Self { codes: tally::spelled_codes(&tree), tally, tree, symbols, steps }
    }

    fn code(&self, byte: u8) -> &str {
        &self.codes[usize::from(byte)]
    }

    fn weight(&self, bytes: &[u8]) -> u64 {
        bytes.iter().map(|&byte| self.tally.counts[usize::from(byte)]).sum()
    }

    fn per_input_byte(&self, amount: u64) -> f64 {
        amount as f64 / self.tally.total().max(1) as f64
    }

    /// Each measure's key in JSON, its name in a table, and its value.
    fn measures(&self) -> [(&'static str, &'static str, Value); 8] {
        let length = |&byte: &u8| self.code(byte).len() as u64;
        let cost: u64 = self.symbols.iter().map(|byte| self.weight(&[*byte]) * length(byte)).sum();
        let mean: f64 = self.per_input_byte(cost);
        let dispersion: f64 =
            self.symbols.iter().fold(0.0, |sum, byte| sum + (length(byte) as f64 - mean).powi(2));
        let header_bytes = (COUNTS_BYTES + NODE_BYTES * self.tree.nodes().len()) as u64;
        [
            ("input_bytes", "input, bytes", self.tally.total().into()),
            ("cost_bits", "cost, bits", cost.into()),
            ("mean_length", "mean length, bits", mean.into()),
            ("dispersion", "dispersion", dispersion.into()),
            ("entropy", "entropy, bits", self.tally.entropy().into()),
            ("payload_bytes", "size without the header, bytes", cost.div_ceil(8).into()),
            ("header_bytes", "TagHuffmanNode header, bytes", header_bytes.into()),
            (
                "total_bytes",
                "size with the header, bytes",
                (header_bytes + cost.div_ceil(8)).into(),
            ),
        ]
    }

    fn figure(&self) -> Figure {
        let vertex = |(node, group): (&Node, Vec<u8>)| Vertex {
            weight: self.weight(&group),
            symbol: node.children().is_none().then(|| view::symbol(node.value)),
            note: node.children().map_or(self.code(node.value), |_| "").into(),
            children: node.children(),
            is_marked: false,
        };
        let nodes = self.tree.nodes().iter().zip(symbols_under(&self.tree));
        Figure(nodes.filter(|_| !self.symbols.is_empty()).map(vertex).collect())
    }

    fn write_table(&self, output: &mut dyn Write, arguments: &Arguments) -> io::Result<()> {
        let (title, step_name): (String, &str) = match arguments.method {
            Method::Huffman => (format!("Huffman code, {}", name_of(arguments.ties)), "merge"),
            Method::ShannonFano => ("Shannon-Fano code".into(), "cut"),
        };
        writeln!(output, "{title}\n")?;
        let symbol_row = |&byte: &u8| -> [String; 5] {
            let (count, code): (u64, &str) = (self.weight(&[byte]), self.code(byte));
            let probability = format!("{:.4}", self.per_input_byte(count));
            [
                view::symbol(byte),
                count.to_string(),
                probability,
                code.len().to_string(),
                code.into(),
            ]
        };
        let headings = ["symbol", "count", "probability", "length", "code"];
        table::write(output, b"<>>><", headings, self.symbols.iter().map(symbol_row))?;

        let group = |bytes: &[u8]| -> String {
            let names: Vec<String> =
                bytes.iter().take(MAX_LISTED_SYMBOLS).copied().map(view::symbol).collect();
            let more: String = match bytes.len() - names.len() {
                0 => String::new(),
                count => format!(" and {count} more"),
            };
            format!("{}{more} ({})", names.join(" "), self.weight(bytes))
        };
        let step_row = |(number, sides): (usize, &[Vec<u8>; 2])| -> [String; 4] {
            [
                number.to_string(),
                self.weight(&sides.concat()).to_string(),
                group(&sides[0]),
                group(&sides[1]),
            ]
        };
        writeln!(output)?;
        let headings = [step_name, "weight", "left, 0", "right, 1"];
        table::write(output, b">><<", headings, (1..).zip(&self.steps).map(step_row))?;

        writeln!(output, "\ntree")?;
        self.figure().write_text(output)?;
        writeln!(output)?;
        let measure_row = |(_, name, value): (&str, &str, Value)| match value.as_f64() {
            Some(real) if value.is_f64() => [name.into(), format!("{real:.4}")],
            _ => [name.into(), value.to_string()],
        };
        table::write(output, b"<>", ["measure", "value"], self.measures().map(measure_row))
    }

    fn json(&self, arguments: &Arguments) -> Value {
        let symbol = |&byte: &u8| -> Value {
            let count: u64 = self.weight(&[byte]);
            json!({
                "byte": byte, "symbol": view::symbol(byte), "count": count,
                "probability": self.per_input_byte(count),
                "length": self.code(byte).len(), "code": self.code(byte),
            })
        };
        let step = |[left, right]: &[Vec<u8>; 2]| json!({ "left": left, "right": right, "weight": self.weight(left) + self.weight(right) });
        let node = |(vertex, node): (&Vertex, &Node)| match vertex.children {
            Some(children) => json!({ "weight": vertex.weight, "children": children }),
            None => json!({ "weight": vertex.weight, "byte": node.value }),
        };
        let is_huffman = arguments.method == Method::Huffman;
        let mut report: Value = json!({
            "method": name_of(arguments.method),
            "ties": is_huffman.then(|| name_of(arguments.ties)),
            "symbols": self.symbols.iter().map(symbol).collect::<Value>(),
            (if is_huffman { "merges" } else { "cuts" }): self.steps.iter().map(step).collect::<Value>(),
            "tree": self.figure().0.iter().zip(self.tree.nodes()).map(node).collect::<Value>(),
        });
        self.measures().into_iter().for_each(|(key, _, value)| report[key] = value);
        report
    }
}
