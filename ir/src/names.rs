//! Interned names.

use std::hash::BuildHasher;
use std::ops::Index;

use cranelift_entity::{PrimaryMap, entity_impl};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(u32);
entity_impl!(Name, "name");

/// All names, end to end in one buffer.
#[derive(Clone, Debug, Default)]
pub struct Names {
    text: String,
    extents: PrimaryMap<Name, (usize, usize)>,
    lookup: HashTable<Name>,
}

impl Names {
    pub fn get(&self, text: &str) -> Option<Name> {
        self.lookup.find(hash(text), |&name| &self[name] == text).copied()
    }

    pub fn intern(&mut self, text: &str) -> Name {
        if let Some(name) = self.get(text) {
            return name;
        }
        let name = self.extents.push((self.text.len(), self.text.len() + text.len()));
        self.text.push_str(text);
        self.lookup.insert_unique(hash(text), name, |&other| {
            let (start, end) = self.extents[other];
            hash(&self.text[start..end])
        });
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
fn hash(text: &str) -> u64 {
    FxBuildHasher.hash_one(text)
}
