//! Steps that run as embedded C, and the C that moves a state between Spin and a frame.

use std::fmt::Write;

use super::{Printer, Variable};
use crate::c::Generator;

impl<'m> Printer<'m> {
    pub(super) fn embedded(&mut self) -> &mut Generator<'m> {
        self.embedded.get_or_insert_with(|| Generator::new(self.table))
    }

    /// Spin stores no state inside an atomic sequence, so picking a successor adds none.
    pub(super) fn embedded_step(&mut self, node: &str) {
        // Spin takes `name(` in a `c_expr` for a side effect.
        let steps = format!("(galc_steps)({node})");
        let check = self.has_assertions;
        self.text.line(&format!(":: atomic {{ c_expr {{ {steps}->len > 0 }} ->")).depth += 3;
        self.text.line("do");
        self.text
            .line(&format!(":: c_expr {{ {steps}->len > now.pick + 1u }} -> pick++"))
            .keep_line();
        self.text.line(":: break").line("od;");
        self.text
            .line(&format!("c_code {{ galc_enter({steps}->frames[now.pick].cells); }};"))
            .keep_line();
        self.text.line(if check { "pick = 0; check () }" } else { "pick = 0 }" }).depth -= 3;
    }

    /// What the embedded steps and conditions need declared, if there are any.
    pub(super) fn embedded_declarations(&mut self) -> String {
        let Some(code) = self.embedded.take() else { return String::new() };
        let mut out = String::from("int pick;\n\nc_decl {\n\\#include <stdint.h>\n}\n");
        let [open, close] = ["\nc_code {\n", "}\n"];
        code.write(&mut out, [open, close], 0);
        for glue in [&self.transfer(true), &self.transfer(false), include_str!("embedded.c")] {
            out.extend([open, glue, close]);
        }
        out
    }

    /// C that copies Spin's state into a frame, or back.
    fn transfer(&self, is_reading: bool) -> String {
        let copy = |variable: &Variable| {
            let Variable { name, first, .. } = variable;
            let len = variable.slots.len();
            let (each, cell, own) = if variable.is_array {
                (
                    format!("for (at = 0; at < {len}; at++) "),
                    format!("f[{first} + at]"),
                    format!("now.{name}[at]"),
                )
            } else {
                (String::new(), format!("f[{first}]"), format!("now.{name}"))
            };
            let (to, from) = if is_reading { (cell, own) } else { (own, cell) };
            format!("  {each}{to} = {from};\n")
        };
        let (stem, cells) =
            if is_reading { ("read", "int32_t") } else { ("write", "const int32_t") };
        let (mut out, mut calls) = (String::new(), String::new());
        let copies: Vec<_> = self.variables.values().map(copy).collect();
        // Spin limits the length of a block of C.
        for (number, run) in copies.chunks(128).enumerate() {
            let body = run.concat();
            _ = write!(
                out,
                "static void galc_{stem}{number}({cells} *f) {{\n  int at = 0;\n  (void)at;\n{body}}}\n}}\n\nc_code {{\n"
            );
            _ = writeln!(calls, "  galc_{stem}{number}(f);");
        }
        out + &if is_reading {
            format!(
                "static const galc_frame *galc_state(void) {{\n  static galc_frame frame;\n  int32_t *f = frame.cells;\n{calls}  (void)f;\n  return &frame;\n}}\n"
            )
        } else {
            format!(
                "static __attribute__((unused)) void galc_enter(const int32_t *f) {{\n{calls}  (void)f;\n}}\n"
            )
        }
    }
}
