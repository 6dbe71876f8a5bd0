//! Modules that galc writes one by one compose as their sources do.

use std::collections::BTreeSet;

use galc::{Kind, Language, Model, Options};
use galc_tests::graph::Graph;

/// Each module has something that it could do without if it were alone.
const MODULES: &str = "var level: [0..3]
var alarm, spare, noise: bool

module Pump:
  var strokes: [0..2]
  initial: level = 0 & strokes = 0
  output fill: { strokes < 2 ==> level' = level + 1 & strokes' = strokes + 1 }
  output burst: { false ==> level' = 3 }
  local rest: { strokes = 2 & ~alarm ==> strokes' = 0 }
  input drain: { global: level > 0 ==> level' < level & alarm' = alarm  local: true ==> strokes' := 0 }
endmodule

module Gauge:
  var last: [0..3]
  var odd: bool
  initial: last = 0 & ~odd & ~alarm
  output ring: { last = 2 ==> alarm' }
  input burst: { global: true ==> alarm' }
  input f*: {
    global: true ==> level' > level & alarm' = alarm
    local: odd ==> odd' := false else last < 2 ==> last' := level', odd' := (last' mod 2 = 1)
  }
endmodule

module Valve:
  initial: spare | ~spare
  oinv: level < 3
  output drain: { level = 2 ==> level' = 0 }
  input ring: { global: false ==> true }
endmodule

module Sensor:
  var heard: bool
  stateless noise
  initial: ~heard & ~noise
  iinv: ~(noise & alarm)
  local listen: { noise ==> heard' }
endmodule

module Clock:
  output burst: { false ==> true }
endmodule
";

const NAMES: [&str; 5] = ["Pump", "Gauge", "Valve", "Sensor", "Clock"];

fn model(text: &str, language: Language, main: &str) -> Model {
    let mut options = Options::default();
    options.main = Some(main.into());
    Model::from_text("m", text, language, &options)
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The modules `names` of `source`, each written by itself, in one text that declares each global once.
fn written_apart(source: &str, language: Language, kind: Kind, names: &[&str]) -> String {
    let (mut globals, mut modules) = (BTreeSet::new(), String::new());
    for name in names {
        let output = model(source, language, name).emit(kind).unwrap();
        assert_eq!(output.warnings.iter().count(), 0, "{name}");
        for line in output.text().lines() {
            match line.strip_prefix("var ").and_then(|line| line.split_once(": ")) {
                Some((all, ty)) => {
                    globals.extend(all.split(", ").map(|own| format!("var {own}: {ty}\n")))
                }
                None => modules.extend([line, "\n"]),
            }
        }
    }
    String::from_iter(globals) + &modules
}

fn assert_composes(source: &str, language: Language, names: &[&str]) {
    let main = names.join(",");
    let behaviour = |text: &str, language| {
        let table = model(text, language, &main).table().unwrap();
        let faults = galc::checker::explore(&table, &Default::default()).faults;
        (Graph::of_table(&table, 10_000).unwrap(), faults)
    };
    let (expected, faults) = behaviour(source, language);
    for (kind, dialect) in [(Kind::Ticc, Language::Ticc), (Kind::Guarded, Language::Guarded)] {
        let text = written_apart(source, language, kind, names);
        let (found, own_faults) = behaviour(&text, dialect);
        assert_eq!(
            (found.states(), found.transitions(), own_faults),
            (expected.states(), expected.transitions(), faults),
            "{main} of\n{text}"
        );
        assert!(found.is_bisimilar_to(&expected), "{main} of\n{text}");
    }
}

#[test]
fn every_set_of_modules_composes() {
    for set in 1..1 << NAMES.len() {
        let chosen = (0..NAMES.len()).filter(|position| set >> position & 1 == 1);
        assert_composes(MODULES, Language::Ticc, &Vec::from_iter(chosen.map(|at| NAMES[at])));
    }
}

#[test]
fn the_handshake_composes() {
    let source = include_str!("../../../examples/handshake.si");
    assert_composes(source, Language::Ticc, &["Sender", "Receiver"]);
}

#[test]
fn shifted_ranges_and_arrays_compose() {
    let source = "var heat: [-1..1]
        var slot: [1..2]
        var marks: array [2] of bool
        module Stove:
          initial: heat = -1 & marks = [false, false]
          output warm: { true ==> heat' = heat + 1 & marks' = marks[slot - 1 := true] }
        endmodule
        module Log:
          var low: [-2..0]
          initial: low = -2
          input warm: { local: low < 0 ==> low' := heat' - 1 }
          input reset: { global: true ==> heat' = -1 }
        endmodule";
    assert_composes(source, Language::Guarded, &["Stove", "Log"]);
}

#[test]
fn a_cell_does_not_take_the_name_of_another_global() {
    let source = "var m: array [2] of bool
        var m_0: bool
        module A: initial: m = [false, false] output a: { true ==> m' = m[0 := true] } endmodule
        module B: initial: ~m_0 output b: { true ==> m_0' } endmodule";
    assert_composes(source, Language::Guarded, &["A", "B"]);
}
