//! CTL and LTL on random graphs, against the definitions and against Spin.

use galc::checker::{self, Report, Strategy, Trace, Verdict};
use galc::{Language, Model};
use galc_ir::{Connective, Expr, Formula, PropertyKind};
use galc_tests::peers::spin::Spin;
use galc_tests::shell::tool;
use galc_tests::temporal::System;

use crate::sandbox;

/// Any two expressions can stand for the atoms, since only this test gives them a meaning.
const ATOMS: [Expr; 2] = [Expr::ZERO, Expr::ONE];
const LABELS: [&str; 3] = ["a", "b", "c"];

struct Case {
    steps: Vec<Vec<(usize, String)>>,
    /// For each atom, the states in which it holds.
    truths: [Vec<bool>; 2],
    kind: PropertyKind,
    formulas: Vec<Formula>,
}

fn formula(random: &mut fastrand::Rng, words: &[&str], kind: PropertyKind, size: usize) -> Formula {
    if size == 0 {
        return Formula::Atom(ATOMS[random.usize(..2)]);
    }
    let connective = match random.usize(..words.len() + 3).checked_sub(3) {
        Some(word) => Connective::named(words[word], kind).unwrap(),
        None => [Connective::Not, Connective::And, Connective::Or][random.usize(..3)],
    };
    let left = random.usize(..size);
    let sizes = if connective.is_unary() { vec![size - 1] } else { vec![left, size - 1 - left] };
    Formula::Apply(
        connective,
        sizes.into_iter().map(|size| formula(random, words, kind, size)).collect(),
    )
}

impl Case {
    fn new(seed: u64, kind: PropertyKind, words: &[&str]) -> Case {
        let random = &mut fastrand::Rng::with_seed(seed);
        let len = random.usize(1..7);
        let mut exits = |_| {
            (0..[0, 1, 2, 2, 2, 3][random.usize(..6)])
                .map(|_| (random.usize(..len), LABELS[random.usize(..3)].into()))
                .collect()
        };
        let steps = (0..len).map(&mut exits).collect();
        let truths = [(); 2].map(|()| (0..len).map(|_| random.bool()).collect());
        Case {
            steps,
            truths,
            kind,
            formulas: (0..8).map(|at| formula(random, words, kind, 1 + at % 5)).collect(),
        }
    }

    fn text_of(&self, formula: &Formula) -> String {
        let (connective, operands) = match formula {
            Formula::Apply(connective, operands) => {
                (connective, Vec::from_iter(operands.iter().map(|own| self.text_of(own))))
            }
            Formula::Atom(atom) => {
                let members = (0..self.steps.len()).filter(|&state| self.is_true(*atom, state));
                return format!(
                    "(false{})",
                    members.map(|state| format!(" or s = {state}")).collect::<String>()
                );
            }
        };
        match (connective, connective.word()) {
            (_, Some(word)) => format!("{word} ({})", operands.join(", ")),
            (Connective::Not, _) => format!("(not {})", operands[0]),
            _ => format!(
                "({})",
                operands.join(if *connective == Connective::And { " and " } else { " or " })
            ),
        }
    }

    fn text(&self) -> String {
        let branch = |(source, steps): (usize, &Vec<(usize, String)>)| {
            Vec::from_iter(steps.iter().map(|(target, label)| {
                format!("if s = {source} then {label}; s := {target}; to S end if [] ")
            }))
        };
        let branches: String = self.steps.iter().enumerate().flat_map(branch).collect();
        let property = |(at, formula)| {
            format!("property p{at} is {} {}\n", self.kind.keyword(), self.text_of(formula))
        };
        let properties: String = self.formulas.iter().enumerate().map(property).collect();
        format!(
            "automaton A is gate a, b, c var s : 0 .. 9 := 0\nfrom S select {branches}stop end select end automaton\n{properties}"
        )
    }

    fn is_true(&self, atom: Expr, state: usize) -> bool {
        self.truths[usize::from(atom == ATOMS[1])][state]
    }

    fn holds(&self, formula: &Formula, is_fair: bool) -> bool {
        System {
            initial: 1,
            steps: self.steps.clone(),
            is_fair,
            atom: &|atom, state| self.is_true(atom, state),
        }
        .holds(self.kind, formula)
    }

    fn verify(&self, is_fair: bool, strategy: Strategy, threads: usize) -> Report {
        let model = Model::from_text("m.ntif", &self.text(), Language::Ntif, &Default::default());
        let mut options = checker::Options::default();
        (options.fair, options.strategy, options.threads, options.keep_going) =
            (is_fair, strategy, threads, true);
        checker::verify(&model.unwrap().table().unwrap(), &options)
    }

    /// The states along `trace`, which must be a path of the graph.
    fn states(&self, trace: &Trace) -> Vec<usize> {
        let value = |changes: &[checker::Change]| {
            changes.iter().find(|own| own.name == "s").map(|own| own.value.parse().unwrap())
        };
        let mut states = vec![value(&trace.start).unwrap()];
        for step in &trace.steps {
            let source: usize = states[states.len() - 1];
            states.push(value(&step.changes).unwrap_or(source));
            assert!(self.steps[source].contains(&(states[states.len() - 1], step.label.clone())));
        }
        trace
            .branches
            .iter()
            .for_each(|(after, branch)| assert_eq!(self.states(branch)[0], states[*after]));
        states
    }

    fn assert_refutes(&self, lasso: &Trace, formula: &Formula, is_fair: bool) {
        let (states, len, cycle) =
            (self.states(lasso), lasso.steps.len(), lasso.cycle.expect("it is a lasso"));
        assert!(
            states[0] == 0
                && states[cycle] == states[len]
                && (cycle < len || self.steps[states[len]].is_empty())
        );
        let mut steps: Vec<_> = (1..=len).map(|next| vec![(next, String::new())]).collect();
        steps.push(Vec::from_iter((cycle < len).then(|| (cycle + 1, String::new()))));
        let path = System {
            initial: 1,
            steps,
            is_fair: false,
            atom: &|atom, at| self.is_true(atom, states[at]),
        };
        assert!(!path.holds(PropertyKind::Ltl, formula), "{lasso:?}\n{}", self.text());
        let stays_enabled = |label| {
            states[cycle..]
                .iter()
                .all(|&state| self.steps[state].iter().any(|step| step.1 == label))
        };
        let is_starved = |label| {
            stays_enabled(label) && lasso.steps[cycle..].iter().all(|step| step.label != label)
        };
        assert!(!is_fair || !LABELS.into_iter().any(is_starved), "{lasso:?}\n{}", self.text());
    }
}

fn agree_with_the_definitions(kind: PropertyKind, words: &[&str]) {
    let (mut true_ones, mut changed_by_fairness) = (0, 0);
    for seed in 0..300 {
        let case = Case::new(seed, kind, words);
        let runs = [
            (false, Strategy::Explicit, 1),
            (false, Strategy::Symbolic, 1),
            (true, Strategy::Explicit, 1),
            (true, Strategy::Explicit, 3),
        ];
        for (is_fair, strategy, threads) in runs {
            for (formula, (verdict, trace)) in
                case.formulas.iter().zip(case.verify(is_fair, strategy, threads).properties)
            {
                let holds = case.holds(formula, is_fair);
                assert_eq!(
                    verdict,
                    Verdict::Holds(holds),
                    "{is_fair} {strategy:?} {}\n{}",
                    case.text_of(formula),
                    case.text()
                );
                match trace {
                    _ if kind == PropertyKind::Ltl && !holds => {
                        case.assert_refutes(&trace.unwrap(), formula, is_fair)
                    }
                    Some(trace) => assert_eq!(case.states(&trace)[0], 0),
                    None => {}
                }
            }
        }
        true_ones += case.formulas.iter().filter(|own| case.holds(own, false)).count();
        changed_by_fairness += case
            .formulas
            .iter()
            .filter(|own| case.holds(own, false) != case.holds(own, true))
            .count();
    }
    assert!(
        (600..1800).contains(&true_ones) && changed_by_fairness >= 5,
        "{true_ones}, {changed_by_fairness}"
    );
}

#[test]
fn ltl_agrees_with_the_definitions_and_its_lassos_refute() {
    agree_with_the_definitions(
        PropertyKind::Ltl,
        &["G", "F", "G", "F", "X", "U", "W", "R", "M", "implies", "iff"],
    );
}

#[test]
fn ctl_agrees_with_the_definitions() {
    agree_with_the_definitions(
        PropertyKind::Ctl,
        &["AG", "AF", "AX", "AU", "EG", "EF", "EX", "EU", "implies", "iff"],
    );
}

#[test]
fn ltl_agrees_with_spin() {
    let (Some(program), sandbox) = (tool("GALC_SPIN"), sandbox()) else { return };
    let spin = Spin { program: &program, sandbox: &sandbox };
    for seed in 0..5 {
        let case = Case::new(seed, PropertyKind::Ltl, &["G", "F", "U", "W", "R", "implies"]);
        sandbox
            .write("m.ntif", case.text())
            .output("galc --emit=promela -o model.pml m.ntif")
            .unwrap();
        for ((verdict, _), number) in
            case.verify(false, Strategy::Explicit, 1).properties.into_iter().zip(1..)
        {
            assert_eq!(
                verdict,
                Verdict::Holds(!spin.refutes(number).unwrap()),
                "{number} of\n{}",
                case.text()
            );
        }
    }
}
