//! Random models, from the grammars in `tests/grammars/`.
//!
//! A grammar has lines `symbol: text`, one for each alternative, the simplest first; a line that
//! starts with a space goes on with the one before. In a text, `‹symbol›` is expanded, and
//! `‹symbol+word›` makes `word` an alternative of `symbol` for the rest of that text, which is how
//! parameters come into scope; the word `@other` stands for `‹other›`. A model is a function of a
//! tape of choices.

use std::collections::HashMap;

use galc::Language;

/// Below this depth, every symbol takes its first alternative.
const DEEPEST: usize = 9;

pub struct Grammar {
    /// That of its file.
    pub name: &'static str,
    pub language: Language,
    pub extension: &'static str,
    rules: HashMap<&'static str, Vec<String>>,
}

/// The choices that make a model. Past its end, each is 0.
pub type Tape = Vec<u8>;

pub fn tape(seed: u64) -> Tape {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..random.usize(20..300)).map(|_| random.u8(..)).collect()
}

impl Grammar {
    pub fn all() -> [Grammar; 6] {
        [
            Grammar::new("gal", "gal", include_str!("../grammars/gal.txt")),
            Grammar::new("ntif", "ntif", include_str!("../grammars/ntif.txt")),
            Grammar::new("ticc", "si", include_str!("../grammars/ticc.txt")),
            Grammar::new("guarded", "gc", include_str!("../grammars/guarded.txt")),
            Grammar::new("network", "ntif", include_str!("../grammars/network.txt")),
            Grammar::new("flat", "gal", include_str!("../grammars/flat.txt")),
        ]
    }

    fn new(name: &'static str, extension: &'static str, text: &'static str) -> Grammar {
        let language = Language::of_path(format!("model.{extension}")).expect("galc reads it");
        let mut alternatives: Vec<(&str, String)> = Vec::new();
        for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            match (line.strip_prefix(' '), alternatives.last_mut()) {
                (Some(more), Some((_, text))) => *text += &format!("\n{more}"),
                _ => {
                    let (symbol, text) = line.split_once(':').expect("a rule has a colon");
                    alternatives.push((symbol, text.trim().into()));
                }
            }
        }
        let mut rules = HashMap::<_, Vec<_>>::new();
        alternatives
            .into_iter()
            .for_each(|(symbol, text)| rules.entry(symbol).or_default().push(text));
        Grammar { name, language, extension, rules }
    }

    pub fn model(&self, tape: &[u8]) -> String {
        let mut out = String::new();
        self.expand("model", 0, &mut tape.iter().copied(), &mut Vec::new(), &mut out);
        out + "\n"
    }

    fn expand<'g>(
        &'g self,
        symbol: &str,
        depth: usize,
        tape: &mut impl Iterator<Item = u8>,
        scope: &mut Vec<(&'g str, &'g str)>,
        out: &mut String,
    ) {
        let fixed = self.rules.get(symbol).unwrap_or_else(|| panic!("no rule for `{symbol}`"));
        let scoped = scope.iter().filter(|entry| entry.0 == symbol).map(|entry| entry.1);
        let all: Vec<_> = fixed.iter().map(String::as_str).chain(scoped).collect();
        let is_leaf = all.iter().all(|text| !text.contains('‹'));
        let is_free = all.len() > 1 && (depth < DEEPEST || is_leaf);
        let choice = if is_free { tape.next().unwrap_or(0) } else { 0 };
        let mut rest = all[usize::from(choice) % all.len()];
        let outer = scope.len();
        if let Some(other) = rest.strip_prefix('@') {
            return self.expand(other, depth + 1, tape, scope, out);
        }
        while let Some((before, after)) = rest.split_once('‹') {
            let inner;
            (inner, rest) = after.split_once('›').expect("a symbol is closed");
            out.push_str(before);
            match inner.split_once('+') {
                Some(entry) => scope.push(entry),
                None => self.expand(inner, depth + 1, tape, scope, out),
            }
        }
        out.push_str(rest);
        scope.truncate(outer);
    }
}
