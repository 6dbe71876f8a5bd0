//! The builder, and the PNML front end that is written on it.

use galc::builder::Builder;
use galc::{Kind, Language, Model, Options};
use galc_tests::subject::Subject;

use crate::sandbox;

#[test]
fn a_built_model_has_the_state_space_of_its_text() {
    let text = "automaton A is gate t, u var x : 0 .. 4 := 0, a : array [0 .. 1] of int := [0, 1], i : 0 .. 1
        from S select
          i := any 0 .. 1; if x < 2 or a[i] = 1 then x := x + 1 else a[i] := 1 - a[i] end; reset i; t; to S
        [] if not (x = 0) then while x > 1 do x := x - 2 end; select null [] a[0] := x end; u; to S else stop end
        end end";
    let b = Builder::new("A");
    let x = b.bounded("x", 0..=4, 0);
    let a = b.array("a", &[0, 1]);
    let flip = |i| a.at(i).set(-a.at(i) + 1);
    b.transition(
        "t",
        b.choose("i", 0..=1, |i| (x.lt(2) | a.at(i).eq(1)).branch(x.set(x + 1), flip(i))),
    );
    let drain = b.action("drain", x.gt(1).repeat(x.set(x - 2)));
    b.transition("u", (!x.eq(0)).then(drain).then(b.select([b.sequence([]), a.at(0).set(x)])));

    let (model, options) = (b.finish(&Options::default()).unwrap(), Options::default());
    let subject = Subject::new(text, Language::Ntif, options.clone(), 100).unwrap();
    subject.compare(Kind::Table, &model.table().unwrap()).unwrap();
    for (kind, language) in [
        (Kind::Ntif, Language::Ntif),
        (Kind::Gal, Language::Gal),
        (Kind::Guarded, Language::Guarded),
    ] {
        let output =
            Model::from_text("m", &model.emit(kind).unwrap().text(), language, &options).unwrap();
        subject.compare(kind, &output.table().unwrap()).unwrap();
    }
}

#[test]
fn an_internal_step_is_labelled_tau() {
    let model = "process P { state a, b; init a; trans a -> b { }; } system async;";
    let output = sandbox().write("m.dve", model).output("galc --emit=aut --aut-internal tau m.dve");
    assert_eq!(output.unwrap().lines().last(), Some(r#"(0, "tau", 1)"#));
}

#[test]
fn misuse_is_an_error() {
    type Misuse = fn(&Builder);
    let misuses: [(&str, Misuse); 15] = [
        ("usage", |b| {
            _ = b.variable("x", 0).set(Box::leak(Box::new(Builder::new("other"))).variable("y", 0))
        }),
        ("usage", |b| _ = b.locate(3..9)),
        ("usage", |b| {
            let other = Box::leak(Box::new(Builder::new("other")));
            _ = b.network("N").instance("a", other.automaton("A"));
        }),
        ("undefined-name", |b| _ = b.named_type("T")),
        // A handle of one automaton is not taken for its namesake in another.
        ("undefined-name", |b| {
            let [one, _] = ["A", "B"]
                .map(|name| b.automaton(name))
                .map(|own| (own, own.state("S"), own.gate("G")));
            let last = b.automaton("C");
            last.gate("G");
            last.state("S").branch(one.2.communicate([]));
        }),
        ("undefined-name", |b| {
            let [one, other] = ["A", "B"].map(|name| b.automaton(name).state("S"));
            other.branch(b.tau().communicate([]).then(one.jump()));
        }),
        ("type-mismatch", |b| b.transition("t", b.shared("x", b.bool_type(), true).set(1))),
        ("limit", |b| {
            let x = b.variable("x", 0);
            b.transition("t", x.set((0..64).fold(x, |sum, _| sum + sum)));
        }),
        ("no-way-out", |b| {
            _ = b.reject("no-way-out", "this door has no handle").note("it is a wall")
        }),
        ("type-mismatch", |b| _ = b.int(1).set(2)),
        ("duplicate-name", |b| _ = [b.variable("x", 0), b.variable("x", 0)]),
        ("out-of-range", |b| _ = b.bounded("x", 0..=1, 2)),
        ("empty-range", |b| _ = b.array("a", &[]).at(0).set(1)),
        ("syntax", |b| _ = b.variable("a\nb", 0)),
        ("undefined-name", |b| {
            let (x, mut escaped) = (b.variable("x", 0), None);
            _ = b.choose("i", 0..=1, |i| x.set(*escaped.insert(i)));
            b.transition("t", x.set(escaped.unwrap()));
        }),
    ];
    for (code, misuse) in misuses {
        let builder = Builder::new("m");
        misuse(&builder);
        let errors = builder.finish(&Options::default()).unwrap_err();
        assert_eq!(errors.iter().map(|error| error.code()).collect::<Vec<_>>(), [code], "{errors}");
    }
}

#[test]
fn a_name_never_hides_another() {
    let b = Builder::new("unused");
    let limit = b.constant("x").define(b.int_type(), 2).int();
    let outer = b.shared("x", b.int_type(), 0).int();
    let automaton = b.automaton("A");
    let inner = automaton.variable("x", b.int_type()).starts_at(7).int();
    automaton.state("S").transition("t", &[], outer.lt(limit) & inner.eq(7), outer.set(outer + 1));
    let mut options = Options::default();
    options.defines.push(("x".into(), "4".into()));
    let model = b.finish(&options).unwrap();
    let text = model.emit(Kind::Ntif).unwrap().text().into_owned();
    for model in [model, Model::from_text("m", &text, Language::Ntif, &Options::default()).unwrap()]
    {
        assert_eq!(galc::checker::explore(&model.table().unwrap(), &Default::default()).states, 5);
    }
}

#[test]
fn the_pnml_example_counts_translates_and_points_at_mistakes() {
    let sandbox = sandbox();
    let pnml = env!("CARGO_BIN_EXE_pnml");
    assert_eq!(
        sandbox.output(&format!("'{pnml}' examples/buffer.pnml")).unwrap(),
        "5 markings, 0 deadlocks\n"
    );
    let report = sandbox
        .output(&format!("'{pnml}' examples/buffer.pnml gal | galc explore --json --from=gal -"))
        .unwrap();
    assert!(report.starts_with("{\"states\":5,\"initial\":1,\"edges\":7,"), "{report}");
    let line = format!(
        "sed 's/target=\"full\"/target=\"ful\"/' examples/buffer.pnml > bad.pnml; '{pnml}' bad.pnml"
    );
    insta::assert_snapshot!("pnml", sandbox.run(&line).text);
}
