//! How a value of any type is laid out as scalars.
//!
//! A value is a list of *cells*. An array is its elements in order. A constructor value is its tag,
//! then the fields of every constructor of its type, those of the others at their first values. A
//! value of a recursive type is one cell: the handle of an interned tag and fields.
//!
//! A variable is stored as one scalar or array for each *leaf* of its type, so that every cell keeps
//! its own range: an array of pairs becomes a pair of arrays.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::*;

#[derive(Clone)]
pub(super) struct Leaf {
    /// What is appended to the name of the variable.
    pub suffix: String,
    pub ty: Type,
    /// The number of cells, if the leaf is under an array.
    pub len: Option<i32>,
    /// The type whose tags it holds, if it holds tags.
    pub tags: Option<Datatype>,
}

pub(super) struct Layout {
    pub leaves: Vec<Leaf>,
    /// For each cell, its leaf and its position in that leaf.
    pub cells: Vec<(usize, i32)>,
}

#[derive(Default)]
pub(super) struct Layouts {
    widths: FxHashMap<Type, u64>,
    layouts: FxHashMap<Type, Rc<Layout>>,
    /// Where each constructor's fields start among the cells of its type.
    starts: FxHashMap<Constructor, usize>,
    /// A recursive type that has been laid out.
    pub recursive: Option<Datatype>,
}

impl Layouts {
    /// The number of cells of a value. Saturates.
    pub fn width(&mut self, model: &Model, ty: Type) -> u64 {
        if let Some(&known) = self.widths.get(&ty) {
            return known;
        }
        let width = deep(|| match model.shape(ty) {
            TypeKind::Array(bounds, element) => {
                bounds.values.len().saturating_mul(self.width(model, element))
            }
            TypeKind::Data(datatype) if !model[datatype].recursive => {
                let mut width = 1u64;
                for &constructor in &model[datatype].constructors {
                    self.starts.insert(constructor, width as usize);
                    width = model[constructor]
                        .fields
                        .iter()
                        .fold(width, |sum, &f| sum.saturating_add(self.width(model, f)));
                }
                width
            }
            TypeKind::Data(datatype) => {
                self.recursive.get_or_insert(datatype);
                1
            }
            _ => 1,
        });
        self.widths.insert(ty, width);
        width
    }

    /// Where the fields of `constructor` start, in a value whose width is known or in an interned list.
    pub fn start(&self, constructor: Constructor) -> usize {
        self.starts.get(&constructor).copied().unwrap_or(1)
    }

    /// The caller has checked the width of `ty`.
    pub fn of(&mut self, model: &mut Model, ty: Type) -> Rc<Layout> {
        if let Some(known) = self.layouts.get(&ty) {
            return known.clone();
        }
        let single = |suffix: &str, ty| Layout {
            leaves: vec![Leaf { suffix: suffix.into(), ty, len: None, tags: None }],
            cells: vec![(0, 0)],
        };
        let layout = deep(|| match model.shape(ty) {
            TypeKind::Array(bounds, _) if bounds.values.is_empty() => {
                Layout { leaves: Vec::new(), cells: Vec::new() }
            }
            TypeKind::Array(bounds, element) => {
                let inner = self.of(model, element);
                let len = bounds.values.len() as i32;
                let leaves = inner
                    .leaves
                    .iter()
                    .map(|leaf| Leaf { len: Some(leaf.len.unwrap_or(1) * len), ..leaf.clone() });
                let shifted = |at: i32, &(leaf, position): &(usize, i32)| {
                    (leaf, at * inner.leaves[leaf].len.unwrap_or(1) + position)
                };
                let cells =
                    (0..len).flat_map(|at| inner.cells.iter().map(move |cell| shifted(at, cell)));
                Layout { leaves: leaves.collect(), cells: cells.collect() }
            }
            TypeKind::Data(datatype) if model[datatype].recursive => single("", Type::INT),
            TypeKind::Data(datatype) => {
                let constructors = model[datatype].constructors.clone();
                let has_fields =
                    constructors.iter().any(|&constructor| !model[constructor].fields.is_empty());
                let tags = model.range_type(Interval::new(0, constructors.len() as i32 - 1));
                let mut layout = single(if has_fields { ".tag" } else { "" }, tags);
                layout.leaves[0].tags = Some(datatype);
                for constructor in constructors {
                    self.append_fields(model, constructor, &mut layout);
                }
                layout
            }
            // A field that no value can have still needs a cell that can hold its padding.
            TypeKind::Range(bounds) if bounds.values.is_empty() => {
                single("", model.range_type(Interval::point(bounds.values.lo)))
            }
            _ => single("", ty),
        });
        self.layouts.entry(ty).or_insert(Rc::new(layout)).clone()
    }

    fn append_fields(&mut self, model: &mut Model, constructor: Constructor, layout: &mut Layout) {
        let fields = model[constructor].fields.clone();
        for (position, &field) in fields.iter().enumerate() {
            let inner = self.of(model, field);
            let number =
                if fields.len() > 1 { format!(".{}", position + 1) } else { String::new() };
            let prefix = format!(".{}{number}", &model[model[constructor].name]);
            let first = layout.leaves.len();
            layout.cells.extend(inner.cells.iter().map(|&(leaf, at)| (first + leaf, at)));
            layout.leaves.extend(
                inner.leaves.iter().map(|leaf| Leaf {
                    suffix: format!("{prefix}{}", leaf.suffix),
                    ..leaf.clone()
                }),
            );
        }
    }
}

impl Layout {
    /// The scalar type of each cell.
    pub fn cell_types(&self) -> impl Iterator<Item = Type> {
        self.cells.iter().map(|cell| self.leaves[cell.0].ty)
    }
}
