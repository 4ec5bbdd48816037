//! A finished code with its measures, as a table, as JSON or as a figure.

use super::code_tree::{self, CodeTree, Node};
use super::source::{Identity, Origin, Source, Symbol};
use crate::layouts::tally;
use crate::layouts::weight::Scale;
use crate::view::figure::{Figure, Legend, Vertex};
use crate::view::{self, table};
use hufz::__private::format::static_body::{COUNTS_BYTES, NODE_BYTES};
use serde_json::{Value, json};
use std::io::{self, Write};

/// In a table, a longer group of symbols is cut short.
const MAX_LISTED_SYMBOLS: usize = 10;

pub struct Study {
    pub source: Source,
    pub tree: CodeTree,
    /// "merge" or "cut".
    pub step_name: &'static str,
}

/// Its key in JSON, its name in a table, and its value, which is null where it does not apply.
type Measure = (&'static str, &'static str, Value);

impl Study {
    fn total(&self) -> u64 {
        self.tree.nodes.first().map_or(0, |root| root.weight)
    }

    fn share(&self, amount: f64) -> f64 {
        amount / self.total().max(1) as f64
    }

    /// Each symbol with its code, the commonest first.
    fn rows(&self) -> impl Iterator<Item = (&Symbol, &str)> {
        let order: Vec<usize> = code_tree::commonest_first(&self.source.symbols);
        order
            .into_iter()
            .map(|index| (&self.source.symbols[index], self.tree.codes[index].as_str()))
    }

    fn weight_name(&self) -> &'static str {
        if self.source.scale == Scale::Counts { "count" } else { "weight" }
    }

    fn measures(&self) -> Vec<Measure> {
        let cost: u128 =
            self.rows().map(|(symbol, code)| u128::from(symbol.weight) * code.len() as u128).sum();
        let mean: f64 = self.share(cost as f64);
        let dispersion: f64 =
            self.rows().fold(0.0, |sum, (_, code)| sum + (code.len() as f64 - mean).powi(2));
        let mut symbols: Vec<&Symbol> = self.source.symbols.iter().collect();
        symbols.sort_by_key(|symbol| symbol.appearance);
        let entropy: f64 = tally::entropy(symbols.iter().map(|symbol| symbol.weight));

        let cost_bits: Value = match self.source.scale {
            Scale::Counts => u64::try_from(cost).map_or((cost as f64).into(), Value::from),
            Scale::Parts(_) => Value::Null,
        };
        // No data still has a tree of one leaf.
        let tree_bytes = (COUNTS_BYTES + NODE_BYTES * self.tree.nodes.len().max(1)) as u64;
        // A TagHuffmanNode holds only a byte.
        let (input_bytes, characters, header_bytes) = match self.source.origin {
            Origin::Bytes(_) => (Some(self.total()), None, Some(tree_bytes)),
            Origin::Characters { input_bytes, .. } => (Some(input_bytes), Some(self.total()), None),
            Origin::Table => (None, None, None),
        };
        let payload_bytes: Option<u64> = input_bytes.map(|_| cost.div_ceil(8) as u64);
        let total_bytes: Option<u64> =
            header_bytes.zip(payload_bytes).map(|(header, rest)| header + rest);
        let factor: Option<f64> = input_bytes.and_then(|bytes| view::factor(bytes, cost as u64));
        vec![
            ("input_bytes", "input, bytes", input_bytes.into()),
            ("input_characters", "input, characters", characters.into()),
            ("cost_bits", "cost, bits", cost_bits),
            ("mean_length", "mean length, bits", mean.into()),
            ("dispersion", "dispersion", dispersion.into()),
            ("entropy", "entropy, bits", entropy.into()),
            ("payload_bytes", "size without the header, bytes", payload_bytes.into()),
            ("header_bytes", "TagHuffmanNode header, bytes", header_bytes.into()),
            ("total_bytes", "size with the header, bytes", total_bytes.into()),
            ("bits_factor", view::FACTOR_NAME, factor.into()),
        ]
    }

    pub fn figure(&self) -> Figure {
        let vertex = |node: &Node| {
            let symbol: Option<usize> = self.tree.symbol(node);
            Vertex {
                weight: self.source.scale.spell(node.weight),
                symbol: symbol.map(|index| self.source.symbols[index].name.clone()),
                note: symbol.map_or(String::new(), |index| self.tree.codes[index].clone()),
                children: node.children,
                is_marked: false,
            }
        };
        Figure(self.tree.nodes.iter().map(vertex).collect())
    }

    pub fn legend(&self) -> Legend {
        let weight: &str = self.weight_name();
        Legend {
            leaf: format!("a leaf: symbol, {weight}, code"),
            inner: format!("the sum of its leaves' {weight}s"),
        }
    }

    pub fn write_table(&self, output: &mut dyn Write, title: &str) -> io::Result<()> {
        writeln!(output, "{title}\n")?;
        let scale: Scale = self.source.scale;
        let symbol_row = |(symbol, code): (&Symbol, &str)| -> [String; 5] {
            let probability = format!("{:.4}", self.share(symbol.weight as f64));
            let (name, weight) = (symbol.name.clone(), scale.spell(symbol.weight));
            [name, weight, probability, code.len().to_string(), code.into()]
        };
        let headings = ["symbol", self.weight_name(), "probability", "length", "code"];
        table::write(output, b"<>>><", headings, self.rows().map(symbol_row))?;

        let group = |node: &Node| -> String {
            let symbols: &[usize] = self.tree.under(node);
            let name = |&index: &usize| self.source.symbols[index].name.clone();
            let names: Vec<String> = symbols.iter().take(MAX_LISTED_SYMBOLS).map(name).collect();
            format!("{} ({})", view::some_of(&names, symbols.len()), scale.spell(node.weight))
        };
        let step_row = |(number, (node, [left, right])): (usize, (&Node, [&Node; 2]))| {
            [number.to_string(), scale.spell(node.weight), group(left), group(right)]
        };
        writeln!(output)?;
        let headings = [self.step_name, "weight", "left, 0", "right, 1"];
        table::write(output, b">><<", headings, (1..).zip(self.tree.forks()).map(step_row))?;

        writeln!(output, "\ntree")?;
        self.figure().write_text(output)?;
        writeln!(output)?;
        let measure_row = |(_, name, value): Measure| match value.as_f64()? {
            real if value.is_f64() => Some([name.into(), format!("{real:.4}")]),
            _ => Some([name.into(), value.to_string()]),
        };
        let rows = self.measures().into_iter().filter_map(measure_row);
        table::write(output, b"<>", ["measure", "value"], rows)
    }

    /// Adds the symbols, the steps, the tree and the measures to `report`.
    pub fn json(&self, mut report: Value) -> Value {
        let weight = |weight: u64| match self.source.scale {
            Scale::Counts => Value::from(weight),
            Scale::Parts(unit) => Value::from(weight as f64 / unit as f64),
        };
        let row = |(symbol, code): (&Symbol, &str)| -> Value {
            let identity: Option<(&str, Value)> = match symbol.identity {
                Identity::Byte(byte) => Some(("byte", byte.into())),
                Identity::Character(character) => Some(("code_point", u32::from(character).into())),
                Identity::Named => None,
            };
            let rest: [(&str, Value); 5] = [
                ("symbol", symbol.name.as_str().into()),
                (self.weight_name(), weight(symbol.weight)),
                ("probability", self.share(symbol.weight as f64).into()),
                ("length", code.len().into()),
                ("code", code.into()),
            ];
            identity.into_iter().chain(rest).collect()
        };
        // Steps and leaves name a byte by its value, and any other symbol as it is shown.
        let label = |index: usize| -> (&str, Value) {
            match &self.source.symbols[index] {
                Symbol { identity: Identity::Byte(byte), .. } => ("byte", (*byte).into()),
                symbol => ("symbol", symbol.name.as_str().into()),
            }
        };
        let step = |(node, sides): (&Node, [&Node; 2])| {
            let [left, right]: [Value; 2] = sides
                .map(|side| self.tree.under(side).iter().map(|&index| label(index).1).collect());
            json!({ "left": left, "right": right, "weight": weight(node.weight) })
        };
        let node = |node: &Node| -> Value {
            let content = self.tree.symbol(node).map_or(("children", json!(node.children)), label);
            [("weight", weight(node.weight)), content].into_iter().collect()
        };
        report["symbols"] = self.rows().map(row).collect();
        report[format!("{}s", self.step_name)] = self.tree.forks().map(step).collect();
        report["tree"] = self.tree.nodes.iter().map(node).collect();
        self.measures().into_iter().for_each(|(key, _, value)| report[key] = value);
        report
    }
}
