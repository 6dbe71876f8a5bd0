//! Interned names.

use std::hash::Hasher;
use std::ops::Index;

use cranelift_entity::{PrimaryMap, entity_impl};
use hashbrown::HashTable;
use rustc_hash::FxHasher;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(u32);
entity_impl!(Name, "name");

/// All names, end to end in one buffer.
#[derive(Clone, Debug, Default)]
pub struct Names {
    text: String,
    extents: PrimaryMap<Name, (usize, usize)>,
    /// Each with its hash, so that growing the table reads no text.
    lookup: HashTable<(u32, Name)>,
}

impl Names {
    pub fn get(&self, text: &str) -> Option<Name> {
        self.find(text, hash(text))
    }

    #[inline]
    fn find(&self, text: &str, hash: u32) -> Option<Name> {
        let is_same = |&(own, name): &(u32, Name)| {
            let (start, end) = self.extents[name];
            own == hash && self.text.as_bytes()[start..end] == *text.as_bytes()
        };
        self.lookup.find(spread(hash), is_same).map(|entry| entry.1)
    }

    #[inline]
    pub fn intern(&mut self, text: &str) -> Name {
        let hash = hash(text);
        self.find(text, hash).unwrap_or_else(|| self.add(text, hash))
    }

    /// Another name with the text of `name`. No text leads to it, so nothing can hide it or be taken for it.
    pub fn duplicate(&mut self, name: Name) -> Name {
        self.extents.push(self.extents[name])
    }

    /// The name that the text of `name` leads to.
    pub fn original(&self, name: Name) -> Name {
        self.get(&self[name]).unwrap_or(name)
    }

    fn add(&mut self, text: &str, hash: u32) -> Name {
        let name = self.extents.push((self.text.len(), self.text.len() + text.len()));
        self.text.push_str(text);
        self.lookup.insert_unique(spread(hash), (hash, name), |entry| spread(entry.0));
        name
    }
}

impl Index<Name> for Names {
    type Output = str;

    #[inline]
    fn index(&self, name: Name) -> &str {
        let (start, end) = self.extents[name];
        &self.text[start..end]
    }
}

#[inline]
fn hash(text: &str) -> u32 {
    let mut hasher = FxHasher::default();
    hasher.write(text.as_bytes());
    hasher.finish() as u32
}

/// A short hash as a table takes it: that reads both the lowest and the highest bits.
#[inline]
pub(crate) fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}
