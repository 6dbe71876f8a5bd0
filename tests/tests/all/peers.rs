//! Other tools run galc's outputs on the examples and the file tests.

use galc_tests::peers::Peer;
use galc_tests::shell::{models, tool};

use crate::{assert_none, sandbox};

fn agree(peer: Peer) {
    let Some(program) = tool(peer.variable()) else { return };
    let outcomes: Vec<_> =
        models().into_iter().map(|path| (peer.compare(&program, &path, 10_000), path)).collect();
    assert_none(
        outcomes
            .iter()
            .filter_map(|(outcome, path)| Some(format!("{path:?}: {:#}", outcome.as_ref().err()?))),
    );
    assert!(outcomes.iter().filter(|(outcome, _)| matches!(outcome, Ok(None))).count() >= 40);
}

#[test]
fn its_reach_counts_the_same() {
    agree(Peer::ItsReach);
    agree(Peer::ItsReachComposites);
}

#[test]
fn the_plug_in_matches_the_table_under_the_sanitizers() {
    agree(Peer::Driver);
}

#[test]
fn ltsmin_counts_the_same() {
    [Peer::LtsminSeq, Peer::LtsminMc, Peer::LtsminDist].into_iter().for_each(agree);
}

#[test]
fn spin_counts_and_decides_the_same() {
    agree(Peer::Spin);
}

#[test]
fn ticc_accepts_its_output() {
    agree(Peer::Ticc);
}

/// `x` goes round 0, 1, 2. The power and the loop need embedded C in Promela.
const TEMPORAL: &str =
    "gal G { int x = 0; transition t [true] { x += 1; fixpoint { if (x > 2) { x -= 3; } } } }
    property safe [invariant] : x < 3;
    property returns [ltl] : G (x == 1 -> F x ** 2 == 0);
    property stays [ltl] : F G x == 1;
    property strong [ltl] : x == 1 M x < 2;
    property weak [ltl] : x == 0 W x == 2;";

/// A false assertion, a formula that Spin checks by an assertion, and signs that its formulas lack.
const FOR_SPIN: &str = "property low [invariant] : x < 1;
    property small [ltl] : G x < 2;
    property signs [ltl] : G (x - -x >= 0 && !(x < -1) && 0 - 3 < -x);";

#[test]
fn spin_decides_ltl() {
    let (Some(spin), sandbox) = (tool("GALC_SPIN"), sandbox()) else { return };
    let build = format!(
        "galc --emit=promela -o m.pml m.gal && '{}' -DPROPERTY=0 -a m.pml && cc -w pan.c -o pan",
        spin.display()
    );
    sandbox.write("m.gal", [TEMPORAL, FOR_SPIN].concat()).output(&build).unwrap();
    let holds =
        |name| sandbox.output(&format!("./pan -a -N p_{name}")).unwrap().contains("errors: 0");
    assert_eq!(["returns", "strong", "signs"].map(holds), [true; 3]);
    assert_eq!(["stays", "weak", "small"].map(holds), [false; 3]);
}

#[test]
fn ltsmin_decides_ltl() {
    let (Some(folder), sandbox) = (tool("GALC_LTSMIN"), sandbox()) else { return };
    sandbox
        .write("m.gal", TEMPORAL)
        .output("galc --emit=pins -o m.c m.gal && cc -shared -fPIC m.c -o m.so")
        .unwrap();
    let code = |formula| {
        sandbox
            .run(&format!(
                "'{}'/pins2lts-seq --strategy=scc --ltl='{formula}' ./m.so",
                folder.display()
            ))
            .code
    };
    assert_eq!(["[] (returns_1 -> <> returns_2)", "<> [] stays_1"].map(code), [Some(0), Some(1)]);
}
