//! The terms of a coloured net: colours, multisets and conditions.

use std::rc::Rc;

use galc_builder::deep;
use indexmap::IndexSet;

use crate::colour::{Colour, Comparison, Condition, Coordinate, Domain, Sort};
use crate::multiset::Multiset;
use crate::sort::{Constant, Declarations};
use crate::xml::{Node, Reader, tag};

/// The most colours in one multiset.
const MOST_TERMS: usize = 1_000_000;
/// How deep terms may nest.
const DEEPEST: u32 = 2_000;

/// One coordinate of a variable that a transition uses.
#[derive(PartialEq, Eq, Hash)]
pub struct Parameter<'x> {
    id: &'x str,
    pub name: String,
    pub domain: Rc<Domain>,
}

/// Reads the terms of one transition, or of one initial marking.
pub struct Terms<'a, 'b, 'x> {
    pub reader: Reader<'b>,
    pub declarations: &'a mut Declarations<'b, 'x>,
    /// None in an initial marking.
    pub parameters: Option<&'a mut IndexSet<Parameter<'x>>>,
    pub depth: u32,
}

impl<'x> Terms<'_, '_, 'x> {
    fn nested<T>(
        &mut self,
        node: Node<'x>,
        read: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        if self.depth == DEEPEST {
            return self.reader.fail(
                node,
                "limit",
                &format!("this is nested more than {DEEPEST} levels deep"),
            );
        }
        self.depth += 1;
        let result = deep(|| read(self));
        self.depth -= 1;
        result
    }

    fn require(&self, node: Node, expected: &[Rc<Domain>], found: &[Rc<Domain>]) -> Option<()> {
        if expected == found {
            return Some(());
        }
        let [expected, found] = [expected, found].map(|sort| self.declarations.describe(sort));
        self.reader.fail(
            node,
            "type-mismatch",
            &format!("expected the sort `{expected}`, found `{found}`"),
        )
    }

    /// A multiset of colours of `sort`.
    pub fn tokens(&mut self, node: Node<'x>, sort: &[Rc<Domain>]) -> Option<Multiset> {
        let (set, found) = self.multiset(node, sort)?;
        self.require(node, sort, &found).map(|()| set)
    }

    /// A multiset, with its sort. The sort that is `expected` tells what an element of a partition means.
    fn multiset(&mut self, node: Node<'x>, expected: &[Rc<Domain>]) -> Option<(Multiset, Sort)> {
        let reader = self.reader;
        self.nested(node, |this| match tag(node) {
            "numberof" | "scalarproduct" => {
                let all = reader.subterms(node)?;
                let (count, terms) = match &all[..] {
                    [count, terms @ ..] if tag(*count) == "numberconstant" => {
                        (reader.count(*count, reader.attribute(*count, "value")?)?, terms)
                    }
                    [_] => (1, &all[..]),
                    _ => {
                        return reader.fail(
                            node,
                            "unsupported",
                            "galc reads only a `<numberconstant>` as a number of tokens",
                        );
                    }
                };
                let (set, sort) = this.sum(node, terms, expected)?;
                Some((
                    if count == 1 {
                        set
                    } else {
                        Multiset::of(Colour::new(), count.into()).times(&set)
                    },
                    sort,
                ))
            }
            "add" => this.sum(node, &reader.subterms(node)?, expected),
            "subtract" => {
                let all = reader.subterms(node)?;
                let (first, rest) = all.split_at(all.len().min(1));
                let ((more, sort), (less, other)) =
                    (this.sum(node, first, expected)?, this.sum(node, rest, expected)?);
                this.require(rest[0], &sort, &other)?;
                // Counts saturate, and the difference of two such would be wrong.
                reader.require_countable(node, more.most().max(less.most()))?;
                Some((more.minus(less), sort))
            }
            "empty" => {
                Some((Multiset::default(), this.declarations.sort(reader.only_child(node)?)?))
            }
            "all" => {
                let sort = this.declarations.sort(reader.only_child(node)?)?;
                let all = sort.iter().try_fold(Multiset::of(Colour::new(), 1), |set, domain| {
                    this.allow(node, set.size().saturating_mul(domain.len() as usize))?;
                    Some(set.times(&each_once(domain.first..=domain.last)))
                });
                Some((all?, sort))
            }
            "tuple" => reader.subterms(node)?.into_iter().try_fold(
                (Multiset::of(Colour::new(), 1), Sort::new()),
                |(set, sort), part| {
                    let (tail, more) =
                        this.multiset(part, expected.get(sort.len()..).unwrap_or_default())?;
                    this.allow(node, set.size().saturating_mul(tail.size()))?;
                    Some((set.times(&tail), [sort, more].concat()))
                },
            ),
            "useroperator"
                if !this.declarations.names_dot(node)
                    && let Constant::Class(partition, class) =
                        this.declarations.constant(node)?
                    && expected.first() == Some(&partition.base) =>
            {
                let members = partition.members.iter().filter(|member| member.1 == class);
                Some((each_once(members.map(|member| member.0)), vec![partition.base.clone()]))
            }
            _ => this.colour(node).map(|(colour, sort)| (Multiset::of(colour, 1), sort)),
        })
    }

    fn allow(&self, node: Node, terms: usize) -> Option<()> {
        if terms <= MOST_TERMS {
            Some(())
        } else {
            self.reader.fail(node, "limit", &format!("this has more than {MOST_TERMS} colours"))
        }
    }

    fn sum(
        &mut self,
        node: Node<'x>,
        terms: &[Node<'x>],
        expected: &[Rc<Domain>],
    ) -> Option<(Multiset, Sort)> {
        let Some((&first, rest)) = terms.split_first() else {
            return self.reader.fail(
                node,
                "syntax",
                &format!("this `<{}>` lacks a `<subterm>`", tag(node)),
            );
        };
        let (mut sum, sort) = self.multiset(first, expected)?;
        for &term in rest {
            let (set, other) = self.multiset(term, expected)?;
            self.require(term, &sort, &other)?;
            sum.add(set);
        }
        self.allow(node, sum.size()).map(|()| (sum, sort))
    }

    fn colour(&mut self, node: Node<'x>) -> Option<(Colour, Sort)> {
        let reader = self.reader;
        let single = |coordinate, domain| Some((vec![coordinate], vec![domain]));
        self.nested(node, |this| match tag(node) {
            "dotconstant" => Some(Default::default()),
            "useroperator" if this.declarations.names_dot(node) => Some(Default::default()),
            "variable" => this.variable(node),
            "tuple" => {
                let parts: Vec<_> = reader
                    .subterms(node)?
                    .into_iter()
                    .map(|part| this.colour(part))
                    .collect::<Option<_>>()?;
                Some(
                    parts
                        .into_iter()
                        .flat_map(|(colour, sort)| colour.into_iter().zip(sort))
                        .unzip(),
                )
            }
            "successor" | "predecessor" => {
                let [operand] = reader.operands(node)?;
                let (coordinate, domain) = this.coordinate(operand)?;
                single(
                    coordinate.shifted(if tag(node) == "successor" { 1 } else { -1 }, &domain),
                    domain,
                )
            }
            "partitionelementof" => {
                let (partition, [operand]) =
                    (this.declarations.partition(node)?, reader.operands(node)?);
                let (coordinate, domain) = this.coordinate(operand)?;
                this.require(operand, std::slice::from_ref(&partition.base), &[domain])?;
                let class = match coordinate {
                    Coordinate::Value(value) => Coordinate::Value(
                        partition.members[(value - partition.base.first) as usize].1,
                    ),
                    _ => Coordinate::Class(Rc::new(coordinate), partition.members.clone()),
                };
                single(class, partition.classes.clone())
            }
            _ => match this.declarations.constant(node)? {
                Constant::Colour(domain, value) => single(Coordinate::Value(value), domain),
                Constant::Class(partition, class) => {
                    single(Coordinate::Value(class), partition.classes.clone())
                }
            },
        })
    }

    /// A colour of a sort that has an order.
    fn coordinate(&mut self, node: Node<'x>) -> Option<(Coordinate, Rc<Domain>)> {
        let (mut colour, mut sort) = self.colour(node)?;
        if sort.len() != 1 {
            let message = format!("the sort `{}` has no order", self.declarations.describe(&sort));
            return self.reader.fail(node, "type-mismatch", &message);
        }
        colour.pop().zip(sort.pop())
    }

    fn variable(&mut self, node: Node<'x>) -> Option<(Colour, Sort)> {
        let (id, name, sort) = self.declarations.variable(node)?;
        let Some(parameters) = &mut self.parameters else {
            return self.reader.fail(
                node,
                "not-constant",
                "an initial marking cannot have a variable",
            );
        };
        let coordinate = |(domain, number): (&Rc<Domain>, usize)| {
            let name = if sort.len() == 1 { name.into() } else { format!("{name}_{number}") };
            Coordinate::Parameter(
                parameters.insert_full(Parameter { id, name, domain: domain.clone() }).0,
            )
        };
        Some((sort.iter().zip(1..).map(coordinate).collect(), sort))
    }

    pub fn condition(&mut self, node: Node<'x>) -> Option<Condition> {
        let reader = self.reader;
        let not = |condition| Condition::Not(Box::new(condition));
        let each = |this: &mut Self| {
            reader
                .subterms(node)?
                .into_iter()
                .map(|part| this.condition(part))
                .collect::<Option<_>>()
        };
        self.nested(node, |this| match tag(node) {
            "and" => each(this).map(Condition::All),
            "or" => each(this).map(Condition::Any),
            "not" => this.condition(reader.operands::<1>(node)?[0]).map(not),
            "imply" => {
                let [premise, conclusion] = reader.operands(node)?;
                Some(Condition::Any(vec![
                    not(this.condition(premise)?),
                    this.condition(conclusion)?,
                ]))
            }
            "booleanconstant" => Some(if reader.truth(node)? {
                Condition::All(Vec::new())
            } else {
                Condition::Any(Vec::new())
            }),
            "variable" => {
                let (mut colour, sort) = this.variable(node)?;
                this.require(node, &[Domain::of_booleans()], &sort)?;
                Some(Condition::Compare(colour.pop()?, Comparison::Equal, Coordinate::Value(1)))
            }
            "equality" | "eq" => this.equality(node),
            "inequality" | "neq" => this.equality(node).map(not),
            "lessthan" | "ltp" | "lt" => this.order(node, Comparison::Less, false),
            "lessthanorequal" | "leq" => this.order(node, Comparison::LessOrEqual, false),
            "greaterthan" | "gtp" | "gt" => this.order(node, Comparison::Less, true),
            "greaterthanorequal" | "geq" => this.order(node, Comparison::LessOrEqual, true),
            other => reader.fail(
                node,
                "unsupported",
                &format!("galc does not read `<{other}>` as a condition"),
            ),
        })
    }

    fn equality(&mut self, node: Node<'x>) -> Option<Condition> {
        let [left, right] = self.reader.operands(node)?;
        let ((one, sort), (other, found)) = (self.colour(left)?, self.colour(right)?);
        self.require(right, &sort, &found)?;
        Some(Condition::All(
            one.into_iter()
                .zip(other)
                .map(|(one, other)| Condition::Compare(one, Comparison::Equal, other))
                .collect(),
        ))
    }

    fn order(
        &mut self,
        node: Node<'x>,
        comparison: Comparison,
        is_mirrored: bool,
    ) -> Option<Condition> {
        let [left, right] = self.reader.operands(node)?;
        let ((one, domain), (other, found)) = (self.coordinate(left)?, self.coordinate(right)?);
        self.require(right, &[domain], &[found])?;
        Some(if is_mirrored {
            Condition::Compare(other, comparison, one)
        } else {
            Condition::Compare(one, comparison, other)
        })
    }
}

fn each_once(values: impl Iterator<Item = i32>) -> Multiset {
    Multiset {
        terms: values.map(|value| (vec![Coordinate::Value(value)], 1)).collect(),
        differences: Vec::new(),
    }
}
