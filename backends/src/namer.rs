//! Makes identifiers legal and unique, changing as little of a source name as it can.

use std::borrow::Cow;
use std::rc::Rc;

use rustc_hash::FxHashMap;

/// Gives a legal identifier for any text. Appending `_1` to one must leave it legal.
pub(crate) type Legalize = fn(&str) -> Cow<'_, str>;

/// One namespace, in which inner scopes can open and close.
pub(crate) struct Namer {
    legalize: Legalize,
    /// Each name in use, with the last number tried after it.
    taken: FxHashMap<Rc<str>, u32>,
    /// The names given since the outermost open scope began.
    scoped: Vec<Rc<str>>,
    depth: usize,
}

impl Namer {
    pub fn new(legalize: Legalize) -> Namer {
        Namer { legalize, taken: FxHashMap::default(), scoped: Vec::new(), depth: 0 }
    }

    pub fn name(&mut self, wanted: &str) -> Rc<str> {
        let mut name: Rc<str> = (self.legalize)(wanted).into();
        if let Some(&tried) = self.taken.get(&name) {
            let numbered = (tried + 1..).map(|number| (number, format!("{name}_{number}")));
            let (number, free) = numbered
                .into_iter()
                .find(|(_, text)| !self.taken.contains_key(&**text))
                .expect("the numbers are endless");
            // What an inner scope takes is given back, so only the outermost one may skip numbers.
            self.taken.insert(name, if self.depth == 0 || number > 64 { number } else { tried });
            name = free.into();
        }
        self.taken.insert(name.clone(), 0);
        self.scoped.extend((self.depth > 0).then(|| name.clone()));
        name
    }

    /// Opens a scope. Returns what [`Self::close`] needs.
    pub fn open(&mut self) -> usize {
        self.depth += 1;
        self.scoped.len()
    }

    pub fn close(&mut self, scope: usize) {
        self.depth -= 1;
        self.scoped.drain(scope..).for_each(|name| _ = self.taken.remove(&name));
    }
}

/// `text` with letters, digits, `_` and, if `dots`, the `.` that separates parts: `p[0]:x` becomes `p_0.x`.
pub(crate) fn ascii(text: &str, dots: bool) -> Cow<'_, str> {
    let is_kept = |character: char| {
        character.is_ascii_alphanumeric() || character == '_' || (dots && character == '.')
    };
    if text.chars().all(is_kept) {
        return text.into();
    }
    let replacement = |character: char| match character {
        ']' => None,
        ':' if dots => Some('.'),
        '-' => Some('m'),
        _ => Some(if is_kept(character) { character } else { '_' }),
    };
    text.chars().filter_map(replacement).collect()
}

/// `text` as it can stand inside a comment of any of the outputs.
pub(crate) fn inert(text: &str) -> String {
    let is_harmless = |character: char| {
        character.is_ascii_alphanumeric() || " _.,:;[]()<>=!&|+-$".contains(character)
    };
    text.chars().map(|character| if is_harmless(character) { character } else { '_' }).collect()
}
