//! C that writes action labels as `galc explore` does: `G !1 !Ok (2)`.

use std::fmt::Write;

use galc_checker::Table;
use galc_checker::format::{Type, TypeId};

use crate::c::string;

/// The functions that show offers, and a `galc_action` for each label.
pub(super) fn rows(table: &Table) -> (String, Vec<String>) {
    let contents = table.contents();
    let mut functions = String::new();
    let mut define = |name: &str, body: &str| {
        let head = format!("void {name}(const int32_t *cells, galc_text *text)");
        _ = write!(functions, "static __attribute__((unused)) {head} {{\n{body}}}\n\n");
    };
    if contents.labels.iter().any(|label| !label.offers.is_empty()) {
        for (number, ty) in contents.types.iter().enumerate() {
            define(&format!("galc_show_type{number}"), &value(table, ty));
        }
    }
    let mut rows = Vec::new();
    for (number, label) in contents.labels.iter().enumerate() {
        let mut show = String::from("0");
        if !label.offers.is_empty() {
            show = format!("galc_show_action{number}");
            define(&show, &list(table, &label.offers, &mut 0, [" !", " !"]));
        }
        rows.push(format!("{{{}, {show}}}", string(&label.name)));
    }
    (functions, rows)
}

/// Shows values that start at cell `start`, which moves past them.
fn list(table: &Table, types: &[TypeId], start: &mut u64, [first, later]: [&str; 2]) -> String {
    let mut out = String::new();
    for (position, &ty) in types.iter().enumerate() {
        let before = if position == 0 { first } else { later };
        _ = writeln!(out, "  galc_write(text, \"{before}\");");
        _ = writeln!(out, "  galc_show_type{ty}(cells + {start}, text);");
        *start += table.width(ty);
    }
    out
}

fn value(table: &Table, ty: &Type) -> String {
    match ty {
        Type::Bool => "  galc_write(text, *cells ? \"true\" : \"false\");\n".into(),
        Type::Int | Type::Interned(_) => "  galc_write_int(text, *cells);\n".into(),
        &Type::Array(_, len, element) => format!(
            "  size_t at;\n  for (at = 0; at < {len}; at++) {{\n    \
             galc_write(text, at ? \", \" : \"[\");\n    \
             galc_show_type{element}(cells + at * {}, text);\n  }}\n  galc_write(text, \"]\");\n",
            table.width(element)
        ),
        Type::Sum(constructors) => {
            let mut out = String::from("  switch (*cells) {\n");
            let mut start = 1;
            for (tag, constructor) in constructors.iter().enumerate() {
                let fields = list(table, &constructor.fields, &mut start, [" (", ", "]);
                let close = if fields.is_empty() { "" } else { "  galc_write(text, \")\");\n" };
                let name = string(&constructor.name);
                _ = write!(
                    out,
                    "  case {tag}:\n  galc_write(text, {name});\n{fields}{close}  break;\n"
                );
            }
            out + "  }\n"
        }
    }
}
