//! Small changes that take a random model where its grammar does not go: to empty and one-value
//! ranges, the ends of `int`, and other operators.

const NUMBERS: [&str; 12] =
    ["0", "0", "1", "2", "3", "-1", "-2", "32", "40000", "2147483646", "2147483647", "-2147483648"];

/// Words that can stand for one another.
const KINDS: [&[&str]; 8] = [
    &["+", "-", "*"],
    &["<", "<=", ">", ">="],
    &["&&", "||"],
    &["&", "|"],
    &["and", "or"],
    &["/", "%"],
    &["div", "mod"],
    &["true", "false"],
];

/// `text` with up to three numbers or operators replaced. It may no longer be valid.
pub fn twist(text: &str, random: &mut fastrand::Rng) -> String {
    let class = |byte: u8| (byte.is_ascii_alphanumeric(), b"+-*/%<=>&|:".contains(&byte));
    let pieces = text.as_bytes().chunk_by(|&a, &b| class(a) == class(b));
    let mut words: Vec<_> =
        pieces.map(|word| str::from_utf8(word).expect("no class splits a character")).collect();
    let others = |word: &str| match word.parse::<u32>() {
        Ok(_) => Some(&NUMBERS[..]),
        Err(_) => KINDS.into_iter().find(|kind| kind.contains(&word)),
    };
    let places: Vec<_> = (0..words.len()).filter_map(|at| Some((at, others(words[at])?))).collect();
    for _ in 0..random.usize(1..=3) {
        // Declarations come first, and one change there reaches the whole model.
        let end = if random.bool() { places.len() } else { places.len().div_ceil(3) };
        if let Some(&(at, others)) = random.choice(&places[..end]) {
            words[at] = others[random.usize(..others.len())];
        }
    }
    words.concat()
}
