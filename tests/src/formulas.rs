//! Random CTL and LTL properties about the variables that a model happens to have.

use galc::{Language, Model, Options};
use galc_checker::format::Type;

/// Each as GAL and as NTIF write it. `p` and `q` stand for conditions, and `f` for another formula.
const LTL: [[&str; 2]; 9] = [
    ["F p", "F (p)"],
    ["G (F p)", "G (F (p))"],
    ["F (G p)", "F (G (p))"],
    ["G (p -> F q)", "G (implies (p, F (q)))"],
    ["G (p -> q)", "G (implies (p, q))"],
    ["p U (f)", "U (p, f)"],
    ["X (f)", "X (f)"],
    ["!p || q || (f)", "not p or q or (f)"],
    ["p <-> (f)", "iff (p, f)"],
];
const CTL: [[&str; 2]; 9] = [
    ["AF p", "AF (p)"],
    ["EG p", "EG (p)"],
    ["AG (EF p)", "AG (EF (p))"],
    ["AG (p -> AF q)", "AG (implies (p, AF (q)))"],
    ["EF (p <-> q)", "EF (iff (p, q))"],
    ["A (p U (f))", "AU (p, f)"],
    ["EX (f)", "EX (f)"],
    ["EG (f)", "EG (f)"],
    ["p && !(f)", "p and not (f)"],
];
/// So many of each list hold no other formula.
const FLAT: usize = 5;

struct Writer<'a> {
    conditions: Vec<String>,
    is_ntif: bool,
    random: &'a mut fastrand::Rng,
}

impl Writer<'_> {
    fn formula(&mut self, shapes: &[[&str; 2]]) -> String {
        let mut text = String::new();
        for letter in shapes[self.random.usize(..shapes.len())][usize::from(self.is_ntif)]
            .split_inclusive([' ', '(', ')', ',', '!'])
        {
            let word = letter.trim_end_matches([' ', '(', ')', ',', '!']);
            match word {
                "p" | "q" => text += &self.conditions[self.random.usize(..self.conditions.len())],
                "f" => text += &self.formula(&shapes[..FLAT]),
                _ => text += word,
            }
            text += &letter[word.len()..];
        }
        text
    }
}

/// Conditions on the integers and the control states of a model. Some are undefined where a variable is 0.
fn conditions(text: &str, language: Language) -> Option<Vec<String>> {
    let mut options = Options::default();
    (options.optimize, options.keep_variables) = (false, true);
    let table = Model::from_text("model", text, language, &options).ok()?.table().ok()?;
    let (contents, mut all) = (table.contents(), Vec::new());
    for variable in &contents.variables {
        let (name, dotted) = (&variable.name, variable.name.replace(':', "."));
        match (&contents.types[variable.ty as usize], language) {
            (Type::Int, Language::Gal) => all.extend(
                ["({} == 1)", "({} < 1)", "({} != 2)", "(2 / {} > 1)"]
                    .map(|own| own.replace("{}", name)),
            ),
            (Type::Int, _) if name.ends_with('x') => all.extend(
                ["({} = 1)", "({} < 1)", "(2 div {} > 1)"].map(|own| own.replace("{}", &dotted)),
            ),
            (Type::Sum(states), _) if let Some(path) = dotted.strip_suffix("state") => {
                all.extend(states.iter().map(|state| format!("({path}at {})", state.name)))
            }
            _ => {}
        }
    }
    (!all.is_empty()).then_some(all)
}

/// `text` with two more properties, if its language has any and it has no errors.
pub fn with_formulas(text: String, language: Language, random: &mut fastrand::Rng) -> String {
    let has_properties = matches!(language, Language::Gal | Language::Ntif);
    let Some(conditions) = has_properties.then(|| conditions(&text, language)).flatten() else {
        return text;
    };
    let mut writer = Writer { conditions, is_ntif: language == Language::Ntif, random };
    let (ltl, ctl) = (writer.formula(&LTL), writer.formula(&CTL));
    if writer.is_ntif {
        format!("{text}property linear is ltl {ltl}\nproperty branching is ctl {ctl}\n")
    } else {
        format!("{text}property linear [ltl] : {ltl};\nproperty branching [ctl] : {ctl};\n")
    }
}
