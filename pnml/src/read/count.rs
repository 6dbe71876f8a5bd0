//! Numbers of tokens, as each editor writes them in markings, weights and capacities.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::colour::{Colour, Coordinate, Domain, Sort};
use crate::multiset::Multiset;
use crate::outline::{Dialect, Outline};
use crate::xml::{Label, Node, Reader, elements, labels, tag};

/// PIPE's class for a number that names none.
const DEFAULT_CLASS: &str = "Default";

/// The names of the labels that give a number of tokens.
pub const MARKING: &[&str] = &["initialMarking"];
pub const WEIGHT: &[&str] = &["inscription", "weight"];

pub struct Counts<'b, 'x> {
    reader: Reader<'b>,
    dialect: Dialect,
    /// The values of TAPAAL's constants.
    constants: FxHashMap<&'x str, &'x str>,
    /// The token classes of PIPE that the net uses, in alphabetical order. With several, they are its colours.
    classes: Vec<String>,
    /// Whether a number in a reference net has been warned of.
    has_warned: bool,
}

/// Whether the inscription of an arc is one of TAPAAL's intervals.
pub fn is_interval(text: &str) -> bool {
    text.trim_start().starts_with(['[', '(']) && text.contains(',')
}

/// The pairs in one of PIPE's lists, such as `Default,1,Red,0`.
fn by_class(text: &str) -> Option<Vec<(&str, &str)>> {
    if !text.contains(',') || !text.starts_with(char::is_alphabetic) {
        return None;
    }
    let parts: Vec<_> = text.split(',').map(str::trim).collect();
    let (pairs, []) = parts.as_chunks() else { return None };
    Some(pairs.iter().map(|&[class, count]| (class, count)).collect())
}

/// The length of one of Renew's lists, if it has only plain tokens, as `[];[]` does.
fn plain_tokens(text: &str) -> Option<i32> {
    let tokens = || text.split_terminator(';').map(str::trim);
    tokens().all(|token| token == "[]").then(|| tokens().count() as i32)
}

fn classes_in_use(outline: &Outline) -> Vec<String> {
    // Most files have no list, and this spares them a pass over all labels.
    if !outline.net.document().input_text().contains(',') {
        return Vec::new();
    }
    let mut classes = BTreeSet::new();
    let mut has_bare_number = false;
    for label in outline.objects().flat_map(labels) {
        if !matches!(label.name(), "initialMarking" | "inscription" | "weight") {
            continue;
        }
        let text = label.text();
        let Some(pairs) = by_class(&text) else {
            has_bare_number |= text.parse().is_ok_and(|count: i32| count != 0);
            continue;
        };
        for (class, count) in pairs {
            if count.parse() != Ok(0) {
                classes.insert(class.to_owned());
            }
        }
    }
    if has_bare_number {
        classes.insert(DEFAULT_CLASS.into());
    }
    classes.into_iter().collect()
}

/// Whether a label says nothing, so that its default holds.
fn is_blank(label: Label) -> bool {
    let is_part = |part| matches!(tag(part), "text" | "value" | "graphics" | "toolspecific");
    label.text().is_empty()
        && (matches!(label, Label::Attribute(..)) || elements(label.node()).all(is_part))
}

/// TAPAAL has an interval in the attribute `inscription`. Where it has none, it writes 1 beside the real weight.
fn is_interval_or_filler(label: Label) -> bool {
    let Label::Attribute(arc, attribute) = label else { return false };
    let is_filler = attribute.value() == "1" && arc.has_attribute("weight");
    attribute.name() == "inscription" && (is_filler || is_interval(attribute.value()))
}

impl<'b, 'x> Counts<'b, 'x> {
    pub fn new(reader: Reader<'b>, outline: &Outline<'x>) -> Self {
        let mut constants = FxHashMap::default();
        for &constant in &outline.constants {
            if let Some(name) = reader.attribute(constant, "name")
                && let Some(value) = reader.attribute(constant, "value")
                && constants.insert(name, value).is_some()
            {
                let message = format!("two constants have the name `{name}`");
                reader.at_attribute(constant, "name").reject("duplicate-name", &message);
            }
        }
        let classes = match outline.dialect {
            Dialect::Standard => classes_in_use(outline),
            Dialect::Tapaal | Dialect::Renew => Vec::new(),
        };
        Counts { reader, dialect: outline.dialect, constants, classes, has_warned: false }
    }

    /// The sort of a place that gives none.
    pub fn sort(&self) -> Sort {
        match self.classes.len() {
            0 | 1 => Sort::new(),
            len => vec![Rc::new(Domain { first: 0, last: len as i32 - 1, identity: None })],
        }
    }

    pub fn initial_marking(&mut self, place: Node<'x>) -> Option<Multiset> {
        self.sum(&self.number_labels(place, MARKING)?)
    }

    /// The capacity of a place, if it has one. PIPE writes 0 for none.
    pub fn capacity(&mut self, place: Node<'x>) -> Option<Option<i32>> {
        let Some(&label) = self.number_labels(place, &["capacity"])?.first() else {
            return Some(None);
        };
        let text = label.text();
        let capacity = match by_class(&text) {
            Some(pairs) => self.capacity_in_list(label, &pairs)?,
            None => self.number(label, &text)?,
        };
        Some((capacity > 0).then_some(capacity))
    }

    /// A capacity holds for all classes together, so a list may bound only the one class that the net uses.
    fn capacity_in_list(&mut self, label: Label, pairs: &[(&str, &str)]) -> Option<i32> {
        let mut capacity = 0;
        for &(class, count) in pairs {
            let count = self.number(label, count)?;
            if count > 0 && (capacity > 0 || self.classes.iter().any(|own| own != class)) {
                let message = "galc does not read a capacity for one of several token classes";
                self.reader.at_label(label).reject("unsupported", message);
                return None;
            }
            capacity = capacity.max(count);
        }
        Some(capacity)
    }

    pub fn weight(&mut self, arc: Node<'x>) -> Option<Multiset> {
        let labels = self.number_labels(arc, WEIGHT)?;
        if labels.is_empty() {
            return Some(Multiset::of(Colour::new(), 1));
        }
        self.sum(&labels)
    }

    /// How many tokens make an inhibitor arc block its transition.
    pub fn threshold(&mut self, arc: Node<'x>) -> Option<i32> {
        let mut thresholds = Vec::new();
        for label in self.number_labels(arc, WEIGHT)? {
            // PIPE writes a list on these arcs as on all, but any token blocks.
            let is_list = self.dialect != Dialect::Renew && by_class(&label.text()).is_some();
            let threshold = if is_list { 1 } else { self.weight_of_each_arc(label)? };
            if threshold == 0 {
                return self.refuse_zero_threshold(label);
            }
            thresholds.push(threshold);
        }
        Some(thresholds.into_iter().min().unwrap_or(1))
    }

    pub fn refuse_zero_threshold<T>(&self, label: Label) -> Option<T> {
        self.reader
            .at_label(label)
            .reject("unsupported", "this inhibitor arc has the weight 0")
            .note("editors differ on whether it then always blocks, or never")
            .help("write 1 to ask for an empty place");
        None
    }

    /// How many tokens a test arc of Renew needs. Its tests share their tokens, so the largest counts.
    pub fn largest_test(&mut self, arc: Node<'x>) -> Option<i32> {
        let mut weights = Vec::new();
        for label in self.number_labels(arc, WEIGHT)? {
            weights.push(self.weight_of_each_arc(label)?);
        }
        Some(weights.into_iter().max().unwrap_or(1))
    }

    /// Renew makes an arc of each expression, so `[];[]` is two arcs of the weight 1.
    fn weight_of_each_arc(&mut self, label: Label) -> Option<i32> {
        let text = label.text();
        if self.dialect == Dialect::Renew && plain_tokens(&text).is_some() {
            return Some(1);
        }
        self.number(label, &text)
    }

    /// Refuses a number beside the label `term`, under one of `names`, unless it is the term's `total` of tokens.
    pub fn require_agreement(
        &mut self,
        term: Node<'x>,
        names: &[&str],
        total: RangeInclusive<i64>,
    ) -> Option<()> {
        let labels = self.number_labels(term.parent()?, names)?;
        let Some(&first) = labels.first() else { return Some(()) };
        if self.sum(&labels)?.total(&self.sort()) == total {
            return Some(());
        }
        self.refuse_disagreement(term, first)
    }

    pub fn refuse_disagreement(&self, term: Node, number: Label) -> Option<()> {
        let message = format!("this `<{}>` disagrees with {}", tag(term), number.describe());
        self.reader
            .reject(term, "unsupported", &message)
            .related(number.range(), "the number is here")
            .note("editors differ on which of them counts")
            .help("remove one of them");
        None
    }

    fn sum(&mut self, labels: &[Label]) -> Option<Multiset> {
        let mut sum = Multiset::default();
        for &label in labels {
            sum.add(self.tokens(label)?);
        }
        Some(sum)
    }

    /// The labels of `node` that give a number under one of `names`. Only Renew has several.
    pub fn number_labels(&self, node: Node<'x>, names: &[&str]) -> Option<Vec<Label<'x>>> {
        let mut found: Vec<Label> = Vec::new();
        for label in labels(node) {
            if !names.contains(&label.name()) || is_blank(label) || is_interval_or_filler(label) {
                continue;
            }
            match found.first() {
                Some(first) if self.dialect != Dialect::Renew => {
                    if first.text() != label.text() {
                        let message = format!("this `<{}>` has two numbers of tokens", tag(node));
                        self.reader
                            .at_label(label)
                            .reject("syntax", &message)
                            .related(first.range(), "the first is here");
                        return None;
                    }
                }
                _ => found.push(label),
            }
        }
        Some(found)
    }

    fn tokens(&mut self, label: Label) -> Option<Multiset> {
        let text = label.text();
        let pairs = by_class(&text);
        let mut tokens = Multiset::default();
        for &(class, count) in pairs.as_deref().unwrap_or(&[(DEFAULT_CLASS, &text)]) {
            let count = self.number(label, count)?;
            if count > 0 {
                tokens.add(Multiset::of(self.colour(class), count.into()));
            }
        }
        Some(tokens)
    }

    fn colour(&self, class: &str) -> Colour {
        match self.classes.binary_search_by(|own| own.as_str().cmp(class)) {
            Ok(position) if self.classes.len() > 1 => vec![Coordinate::Value(position as i32)],
            _ => Colour::new(),
        }
    }

    fn number(&mut self, label: Label, text: &str) -> Option<i32> {
        if self.dialect == Dialect::Renew {
            return self.number_in_renew(label, text);
        }
        if text.contains("#(") {
            let message = "galc does not read a weight that depends on the marking";
            return self.reader.fail(label.node(), "unsupported", message);
        }
        self.reader.count(label.node(), self.constants.get(text).unwrap_or(&text))
    }

    /// A reference net lists its tokens, and `[]` is a plain one.
    fn number_in_renew(&mut self, label: Label, text: &str) -> Option<i32> {
        if let Some(count) = plain_tokens(text) {
            return Some(count);
        }
        if !text.bytes().all(|byte| byte.is_ascii_digit()) {
            self.reader
                .at_label(label)
                .reject("unsupported", "galc does not read Renew's tokens with Java values")
                .note("it reads plain tokens: `[]`, or a number of them");
            return None;
        }
        if !std::mem::replace(&mut self.has_warned, true) {
            self.reader
                .at_label(label)
                .warn("approximation", "galc reads a number in a reference net as so many tokens")
                .note("Renew's P/T compiler does too, but its Java compiler sees one token with that value")
                .help("write `[]` for each plain token, or export the net as a P/T net");
        }
        self.reader.count(label.node(), text)
    }
}
