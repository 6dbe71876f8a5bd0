//! Colours, and the terms that stand for one. A colour is a tuple of integers, its *coordinates*.

use std::rc::Rc;

/// A sort that is no product: the values of one coordinate.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Domain {
    pub first: i32,
    pub last: i32,
    /// The number of an enumeration or a partition. Ranges with the same bounds are one sort.
    pub identity: Option<usize>,
}

impl Domain {
    pub fn of_booleans() -> Rc<Domain> {
        Rc::new(Domain { first: 0, last: 1, identity: Some(usize::MAX) })
    }

    pub fn len(&self) -> i64 {
        i64::from(self.last) - i64::from(self.first) + 1
    }
}

/// The domain of each coordinate. The sort `dot` has none.
pub type Sort = Vec<Rc<Domain>>;

pub fn colour_count(sort: &[Rc<Domain>]) -> i64 {
    sort.iter().fold(1, |colours, domain| colours.saturating_mul(domain.len()))
}

/// A term for one coordinate.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Coordinate {
    Value(i32),
    /// A parameter of the transition, by its position.
    Parameter(usize),
    /// This many successors on, around the domain. The number is less than the domain's size.
    Shifted(Rc<Coordinate>, i32, Rc<Domain>),
    /// The class of a partition, given the class of each value.
    Class(Rc<Coordinate>, Rc<[(i32, i32)]>),
}

pub type Colour = Vec<Coordinate>;

impl Coordinate {
    pub fn shifted(self, steps: i32, domain: &Rc<Domain>) -> Coordinate {
        let around = |offset: i64| (offset + i64::from(steps)).rem_euclid(domain.len()) as i32;
        let (base, steps) = match self {
            Coordinate::Value(value) => {
                return Coordinate::Value(
                    domain.first + around(i64::from(value) - i64::from(domain.first)),
                );
            }
            Coordinate::Shifted(base, earlier, _) => (base, around(earlier.into())),
            other => (Rc::new(other), around(0)),
        };
        if steps == 0 {
            Rc::unwrap_or_clone(base)
        } else {
            Coordinate::Shifted(base, steps, domain.clone())
        }
    }

    /// Whether the two differ under every binding.
    pub fn differs_from(&self, other: &Coordinate) -> bool {
        fn base(coordinate: &Coordinate) -> &Coordinate {
            if let Coordinate::Shifted(base, ..) = coordinate { base } else { coordinate }
        }
        let are_values = matches!((self, other), (Coordinate::Value(_), Coordinate::Value(_)));
        self != other && (are_values || base(self) == base(other))
    }
}

#[derive(Clone, Copy)]
pub enum Comparison {
    Equal,
    Less,
    LessOrEqual,
}

/// The guard of a transition.
pub enum Condition {
    Compare(Coordinate, Comparison, Coordinate),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}
