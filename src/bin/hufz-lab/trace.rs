//! `trace`: an adaptive coder, byte by byte.

use crate::alphabet::Alphabet;
use crate::explain::MAX_KEPT_BYTES;
use crate::files::{self, Data, Failure};
use crate::layouts::typed;
use crate::surprises::{self, Sample};
use crate::view::figure::{Figure, Legend, Vertex};
use crate::view::{self, escape_markup, svg};
use clap::ValueEnum;
use hufz::__private::huffman::adaptive::{
    AdaptiveTree, Change, Content, MAX_FGK_BYTES, Sent, Variant,
};
use serde_json::{Value, json};
use std::io::{self, Write};

/// Enough to see a rescale.
const MAX_TRACED_BYTES: usize = 20_000;
/// Each step draws up to 515 nodes.
const MAX_DRAWN_BYTES: usize = 512;

const PAGE_STYLE: &str = "body{font:16px sans-serif;color:#1e293b;background:#fff;margin:24px}\
    code{font-size:15px;overflow-wrap:anywhere}h2{font-size:18px;margin:0}\
    section{border-top:1px solid #cbd5e1;padding:12px 0;overflow-x:auto;\
    content-visibility:auto;contain-intrinsic-size:auto 400px}\
    li{list-style:none;margin:4px 0}\
    li span{display:inline-block;width:24px;height:14px;border:1px solid #64748b;margin-right:8px}";

#[derive(clap::Args)]
pub struct Arguments {
    /// The coder
    #[arg(short, long, default_value = "adaptive")]
    algorithm: Algorithm,
    /// How to print the steps; html draws the tree at each
    #[arg(long, default_value = "table")]
    format: Format,
    /// Print only the coded input, as 0 and 1
    #[arg(long, conflicts_with = "format")]
    bits: bool,
    /// Send a new letter as its place among these, such as a-z, and not as 8 bits
    #[arg(long, value_name = "LETTERS", allow_hyphen_values = true, value_parser = Alphabet::parse)]
    alphabet: Option<Alphabet>,
    #[command(flatten)]
    data: Data,
}

#[derive(Clone, Copy, ValueEnum)]
enum Algorithm {
    /// Sends ESC (escape) before a new byte, and EOS (end of stream) last
    Adaptive,
    /// Faller, Gallager and Knuth, with NYT (not yet transmitted) before a new byte
    Fgk,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
    Html,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let (variant, name, escape_name, max_bytes) = match arguments.algorithm {
        Algorithm::Adaptive => (Variant::Adaptive, "adaptive", "ESC", MAX_KEPT_BYTES),
        Algorithm::Fgk => (Variant::Fgk, "fgk", "NYT", MAX_FGK_BYTES),
    };
    let (input_name, raw) = match arguments.format {
        _ if arguments.bits => arguments.data.read_all(max_bytes, "print as bits")?,
        Format::Html => arguments.data.read_all(MAX_DRAWN_BYTES, "draw")?,
        Format::Table | Format::Json => arguments.data.read_all(MAX_TRACED_BYTES, "trace")?,
    };
    let (input_bytes, alphabet) = (raw.len() as u64, arguments.alphabet.as_ref());
    let data: Vec<u8> = if let Some(alphabet) = alphabet {
        let failure = |cause: String| Failure::new(&input_name, cause);
        let text: String = typed::text(&raw).map_err(failure)?;
        let indices: Vec<u8> = alphabet.indices(&text).map_err(failure)?;
        surprises::tell_of_characters(&input_name, &raw, &text);
        indices
    } else {
        Sample::of(&raw).tell(&input_name, "--alphabet codes characters");
        raw
    };
    let tree = AdaptiveTree::new(variant);
    let tracer = Tracer { data: &data, input_bytes, alphabet, done: 0, tree, name, escape_name };
    files::print(|output: &mut dyn Write| match arguments.format {
        _ if arguments.bits => view::write_words(output, tracer.stream()),
        Format::Table => tracer.write_table(output),
        Format::Json => tracer.write_json(output),
        Format::Html => tracer.write_html(output),
    })
}

struct Step {
    number: usize,
    /// As the coder sees it. `None` for EOS.
    byte: Option<u8>,
    sent: Sent,
    swaps: Vec<[usize; 2]>,
    has_rescaled: bool,
}

impl Step {
    fn changes(&self) -> String {
        let swaps = self.swaps.iter().map(|[node, other]| format!("swaps #{node} with #{other}"));
        let changes: Vec<String> =
            swaps.chain(self.has_rescaled.then(|| "rescales".into())).collect();
        if changes.is_empty() { "no swap".into() } else { changes.join(", ") }
    }
}

/// Runs the coder a step at a time.
#[derive(Clone)]
struct Tracer<'a> {
    /// Bytes, or indices into `alphabet`.
    data: &'a [u8],
    input_bytes: u64,
    alphabet: Option<&'a Alphabet>,
    done: usize,
    tree: AdaptiveTree,
    name: &'static str,
    escape_name: &'static str,
}

impl Iterator for Tracer<'_> {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        let (mut swaps, mut has_rescaled): (Vec<[usize; 2]>, bool) = (Vec::new(), false);
        let byte: Option<u8> = self.data.get(self.done).copied();
        let sent = match byte {
            Some(byte) => self.tree.step(byte, |change: Change| match change {
                Change::Swap(node, other) => swaps.push([node, other]),
                Change::Rescale => has_rescaled = true,
            }),
            None => self.tree.end().filter(|_| self.done == self.data.len())?,
        };
        self.done += 1;
        Some(Step { number: self.done, byte, sent, swaps, has_rescaled })
    }
}

impl Tracer<'_> {
    /// The name of a byte as the coder sees it, or of EOS.
    fn symbol(&self, byte: Option<u8>) -> String {
        match (byte, self.alphabet) {
            (None, _) => "EOS".into(),
            (Some(byte), None) => view::symbol(byte),
            (Some(index), Some(alphabet)) => view::character(alphabet.letter(index)),
        }
    }

    /// The byte of the input, which a letter outside ASCII does not have.
    fn input_byte(&self, step: &Step) -> Option<u8> {
        let Some(alphabet) = self.alphabet else { return step.byte };
        u8::try_from(alphabet.letter(step.byte?)).ok().filter(u8::is_ascii)
    }

    fn unit(&self) -> &'static str {
        if self.alphabet.is_some() { "letter" } else { "byte" }
    }

    /// The code, and the bits of a new symbol, where they have any.
    fn words(&self, step: &Step) -> Vec<String> {
        let Sent { code, length, new_byte } = step.sent;
        let new: Option<String> = new_byte.map(|byte| match self.alphabet {
            Some(alphabet) => alphabet.code(byte),
            None => view::bits(byte.into(), 8),
        });
        [view::bits(code, length)].into_iter().chain(new).filter(|word| !word.is_empty()).collect()
    }

    /// With an alphabet, the bits of each step are one word.
    fn stream(&self) -> impl Iterator<Item = String> {
        let separator: &str = if self.alphabet.is_some() { "" } else { " " };
        self.clone().map(move |step| self.words(&step).join(separator))
    }

    fn total_bits(&self) -> u64 {
        self.clone().map(|step| self.words(&step).concat().len() as u64).sum()
    }

    fn title(&self) -> String {
        let (count, unit) = (self.data.len(), self.unit());
        format!("{}: {count} {unit}s in {} bits", self.name, self.total_bits())
    }

    fn factor(&self) -> String {
        let factor: Option<f64> = view::factor(self.input_bytes, self.total_bits());
        let value: String = factor.map_or("none".into(), |factor| format!("{factor:.4}"));
        format!("{}: {value}", view::FACTOR_NAME)
    }

    fn sent(&self, step: &Step) -> String {
        let note = |_| format!(" ({} and the {})", self.escape_name, self.unit());
        self.words(step).join(" ") + &step.sent.new_byte.map_or(String::new(), note)
    }

    fn html_legend(&self) -> String {
        let key = |style: &str, meaning: &str| {
            format!("<li><span style=\"{style}\"></span>{meaning}</li>\n")
        };
        let unit: &str = self.unit();
        let extras: String = match self.tree.end() {
            Some(_) => format!(
                "ESC (escape) announces a new {unit}, and EOS (end of stream) ends the data."
            ),
            None => format!("NYT (not yet transmitted) announces a new {unit}."),
        };
        format!(
            "<ul>\n{}{}{}</ul>\n<p>0 or 1 is {}. {extras}</p>",
            key("background:#dbeafe", "a leaf: symbol, weight, #number"),
            key("background:#f1f5f9;border-radius:7px", "the sum of its leaves' weights, #number"),
            key("background:#fde68a", "a number that this step swapped"),
            Legend::EDGE,
        )
    }

    fn leaf_name(&self, content: Content) -> Option<String> {
        match content {
            Content::Children(_) => None,
            Content::Byte(byte) => Some(self.symbol(Some(byte))),
            Content::Eos => Some(self.symbol(None)),
            Content::Escape => Some(self.escape_name.into()),
        }
    }

    fn figure(&self, swaps: &[[usize; 2]]) -> Figure {
        let vertex = |(number, (weight, content)): (usize, (u32, Content))| Vertex {
            weight: weight.to_string(),
            symbol: self.leaf_name(content),
            note: format!("#{number}"),
            children: match content {
                Content::Children(numbers) => Some(numbers.map(|number| number - 1)),
                _ => None,
            },
            is_marked: swaps.as_flattened().contains(&number),
        };
        Figure((1..).zip(self.tree.nodes()).map(vertex).collect())
    }

    fn write_table(mut self, output: &mut dyn Write) -> io::Result<()> {
        writeln!(
            output,
            "{}\n{}\nEach node shows its (weight) and its #number.\n\nstart",
            self.title(),
            self.factor()
        )?;
        self.figure(&[]).write_text(output)?;
        while let Some(step) = self.next() {
            let (number, symbol) = (step.number, self.symbol(step.byte));
            writeln!(
                output,
                "\nstep {number}: {symbol} sends {}; {}",
                self.sent(&step),
                step.changes()
            )?;
            if step.byte.is_some() {
                self.figure(&[]).write_text(output)?;
            }
        }
        Ok(())
    }

    /// A step to a line, so that a long trace is never held in memory.
    fn write_json(mut self, output: &mut dyn Write) -> io::Result<()> {
        let (name, bytes, bits) = (self.name, self.input_bytes, self.total_bits());
        let factor = Value::from(view::factor(bytes, bits));
        write!(
            output,
            r#"{{"algorithm":"{name}","input_bytes":{bytes},"total_bits":{bits},"bits_factor":{factor},"steps":["#
        )?;
        while let Some(step) = self.next() {
            let node = |(number, (weight, content)): (usize, (u32, Content))| match content {
                Content::Children(children) => {
                    json!({ "number": number, "weight": weight, "children": children })
                }
                _ => {
                    json!({ "number": number, "weight": weight, "symbol": self.leaf_name(content) })
                }
            };
            let entry: Value = json!({
                "byte": self.input_byte(&step), "symbol": self.symbol(step.byte), "is_new": step.sent.new_byte.is_some(),
                "bits": self.words(&step).concat(), "swaps": step.swaps, "rescaled": step.has_rescaled,
                "tree": (1..).zip(self.tree.nodes()).map(node).collect::<Value>(),
            });
            write!(output, "{}\n{entry}", if step.number > 1 { "," } else { "" })?;
        }
        writeln!(output, "\n]}}")
    }

    fn write_html(mut self, output: &mut dyn Write) -> io::Result<()> {
        let title: String = self.title();
        let symbols: Vec<String> =
            self.data.iter().map(|&byte| escape_markup(&self.symbol(Some(byte)))).collect();
        let stream: Vec<String> = self.stream().collect();
        writeln!(
            output,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{title}</title>\n\
             <style>{PAGE_STYLE}{}</style>\n<h1>{title}</h1>\n<p>Input: <code>{}</code></p>\n\
             <p>Stream: <code>{}</code></p>\n<p>The {}</p>\n{}\n<section><h2>Start</h2>",
            svg::STYLE,
            symbols.join(" "),
            stream.join(" "),
            self.factor(),
            self.html_legend(),
        )?;
        svg::write(output, &self.figure(&[]), None)?;
        while let Some(step) = self.next() {
            let (number, symbol) = (step.number, escape_markup(&self.symbol(step.byte)));
            writeln!(
                output,
                "</section>\n<section id=\"step-{number}\"><h2>Step {number}: <code>{symbol}</code></h2>"
            )?;
            writeln!(
                output,
                "<p>Sends <code>{}</code>; {}.</p>",
                self.sent(&step),
                step.changes()
            )?;
            svg::write(output, &self.figure(&step.swaps), None)?;
        }
        writeln!(output, "</section>\n</html>")
    }
}
