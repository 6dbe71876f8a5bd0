//! Lists the values that an input accepts, for a rendezvous in which nobody sends.

use super::{Composer, assignment};
use crate::analysis::choices::{Domain, domains_under};
use crate::rewrite::{Rewrite, Substitution};
use crate::*;

/// How many values must be tried for an input.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Breadth {
    Few,
    Many,
    Endless,
}

/// The most values that count as few.
const FEW: u64 = 1 << 12;

pub(super) struct Input<'p> {
    pattern: &'p Pattern,
    /// The tests of the pattern that narrow the choice. Matching makes all of them afterwards.
    bounds: Vec<Expr>,
    pub breadth: Breadth,
}

impl<'p> Input<'p> {
    /// A test that reads what an earlier partner has `stored` can be made only when its turn comes.
    pub fn new(
        model: &Model,
        pattern: &'p Pattern,
        stored: impl Iterator<Item = Var> + Clone,
    ) -> Input<'p> {
        let mut input = Input { pattern, bounds: Vec::new(), breadth: Breadth::Few };
        if input.count(model).is_some_and(|count| count <= FEW) {
            return input;
        }
        let own = pattern.variables();
        let is_steady =
            |&test: &Expr| stored.clone().all(|var| own.contains(&var) || !model.uses(test, var));
        for condition in pattern.conditions() {
            input.bounds.extend(model.conjuncts(&condition).iter().copied().filter(is_steady));
        }
        input.breadth = match input.count(model) {
            Some(..=FEW) => Breadth::Few,
            Some(_) => Breadth::Many,
            None => Breadth::Endless,
        };
        input
    }

    /// About how many values are within the bounds, unless they are endless.
    fn count(&self, model: &Model) -> Option<u64> {
        let variables = self.pattern.variables();
        let choices: Vec<_> =
            variables.iter().map(|&var| Choice { var, domain: model[var].ty }).collect();
        let domains = domains_under(model, &choices, &self.bounds);
        let (mut count, mut pending) = (1u64, vec![(self.pattern, Interval::FULL)]);
        while let Some((part, allowed)) = pending.pop() {
            let own = match part.unguarded().kind {
                PatternKind::Bind(var) if model.is_int(model[var].ty) => {
                    let domain = &domains[variables.iter().position(|&own| own == var)?];
                    count_of_domain(domain, allowed)
                        .or_else(|| count_of_type(model, model[var].ty, allowed))?
                }
                PatternKind::Bind(var) => count_of_type(model, model[var].ty, allowed)?,
                PatternKind::Any(ty) => count_of_type(model, ty, allowed)?,
                PatternKind::Construct(constructor, ref parts) => {
                    let fields = model[constructor].fields.iter();
                    pending.extend(parts.iter().zip(fields.map(|&ty| model.values(ty))));
                    1
                }
                PatternKind::Literal(_) | PatternKind::Where(..) => 1,
            };
            count = count.saturating_mul(own);
        }
        Some(count)
    }
}

/// A bound that depends on the state is taken to leave few values.
fn count_of_domain(domain: &Domain, allowed: Interval) -> Option<u64> {
    domain
        .is_finite()
        .then(|| if domain.is_static() { domain.range.meet(allowed).len() } else { 1 })
}

/// How many values of `ty` have only integers in `allowed`, unless they are endless. Saturates.
fn count_of_type(model: &Model, ty: Type, allowed: Interval) -> Option<u64> {
    deep(|| match model.shape(ty) {
        TypeKind::Int if allowed == Interval::FULL => None,
        TypeKind::Array(bounds, element) => {
            let cells = u32::try_from(bounds.values.len()).unwrap_or(u32::MAX);
            Some(count_of_type(model, element, allowed)?.saturating_pow(cells))
        }
        TypeKind::Data(datatype) if model[datatype].recursive => None,
        TypeKind::Data(datatype) => {
            model[datatype].constructors.iter().try_fold(0u64, |sum, &own| {
                let mut fields = model[own]
                    .fields
                    .iter()
                    .map(|&field| count_of_type(model, field, Interval::FULL));
                Some(sum.saturating_add(
                    fields.try_fold(1u64, |product, field| Some(product.saturating_mul(field?)))?,
                ))
            })
        }
        _ => Some(model.values(ty).meet(allowed).len()),
    })
}

impl Composer<'_> {
    /// Puts in `value` any value that has the shape of `input`, and is within its bounds.
    pub(super) fn enumerate(&mut self, input: &Input, value: Var, span: Span) -> Stmt {
        let (mut choices, mut renamed) = (Vec::new(), Vec::new());
        let shape = self.shape(input.pattern, Interval::FULL, &mut choices, &mut renamed);
        let condition = self.model.and(input.bounds.iter().copied());
        let condition = Substitution::<false>::new(self.model, renamed).expr(self.model, condition);
        let clears: Vec<_> = choices.iter().map(|choice| self.model.clear(choice.var)).collect();
        let choose = if choices.is_empty() {
            Stmt::NULL
        } else {
            self.model.stmt(StmtKind::Any(choices.into(), condition), span)
        };
        let store = assignment(self.model, value, shape, span);
        self.model.seq([choose, store].into_iter().chain(clears), span)
    }

    /// `pattern` as an expression over scratch variables, whose integers are in `allowed`. Adds those to
    /// `choices`, and to `renamed` each that stands for a variable of the pattern.
    fn shape(
        &mut self,
        pattern: &Pattern,
        allowed: Interval,
        choices: &mut Vec<Choice>,
        renamed: &mut Vec<(Expr, Expr)>,
    ) -> Expr {
        let (name, ty, bound) = match pattern.unguarded().kind {
            PatternKind::Bind(var) => {
                (self.model[self.model[var].name].to_owned(), self.model[var].ty, Some(var))
            }
            PatternKind::Any(ty) => ("any".into(), ty, None),
            PatternKind::Literal(value) | PatternKind::Where(_, value) => {
                let fits = allowed.covers(self.model.range(value));
                return if fits { value } else { self.model.int(allowed.lo) };
            }
            PatternKind::Construct(constructor, ref parts) => {
                let fields = self.model[constructor].fields.clone();
                let field =
                    |(part, ty)| deep(|| self.shape(part, self.model.values(ty), choices, renamed));
                let fields = parts.iter().zip(fields).map(field).collect();
                return self.model.expr(ExprKind::Construct(constructor, fields));
            }
        };
        let domain = narrowed(self.model, ty, allowed);
        // An error about the choice shows this name, so it is the one that the source has.
        let own_name = name.rsplit(':').next().unwrap_or(&name);
        let var = self.numbered_scratch(own_name.into(), choices.len() + 1, domain);
        choices.push(Choice { var, domain });
        let read = self.model.read(var);
        renamed.extend(bound.map(|bound| (self.model.read(bound), read)));
        read
    }
}

/// `ty` with only the integers in `allowed`.
fn narrowed(model: &mut Model, ty: Type, allowed: Interval) -> Type {
    match model.shape(ty) {
        _ if !model.is_int(model.cell_type(ty)) || allowed.covers(model.values(ty)) => ty,
        TypeKind::Array(bounds, element) => {
            let element = deep(|| narrowed(model, element, allowed));
            model.intern_type(TypeKind::Array(bounds, element))
        }
        _ => model.range_type(model.values(ty).meet(allowed)),
    }
}
