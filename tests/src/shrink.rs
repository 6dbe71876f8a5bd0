//! Makes a failing model as small as it can be while it still fails.

use crate::grammar::Tape;

/// Simplifies the choices that made the model, then cuts words out of its text.
pub fn shrink(model: impl Fn(&[u8]) -> String, tape: Tape, fails: impl Fn(&str) -> bool) -> String {
    let text = model(&shrink_tape(&model, tape, &fails));
    let mut words: Vec<_> = text.split_inclusive([' ', '\n']).collect();
    loop {
        let before = words.len();
        for width in (1..=24).rev() {
            let mut start = 0;
            while start + width <= words.len() {
                let shorter = [&words[..start], &words[start + width..]].concat();
                if fails(&shorter.concat()) { words = shorter } else { start += 1 }
            }
        }
        if words.len() == before {
            return words.concat();
        }
    }
}

/// A tape whose model is as short as could be found, and still `fails`.
fn shrink_tape(
    model: impl Fn(&[u8]) -> String,
    mut tape: Tape,
    fails: impl Fn(&str) -> bool,
) -> Tape {
    loop {
        let before = model(&tape).len();
        let mut shortest = before;
        for width in [64, 16, 8, 4, 3, 2, 1] {
            for start in (0..tape.len()).rev().step_by(width.max(4) / 4) {
                for zeros in [0, 1, width] {
                    let mut shorter = tape.clone();
                    let end = (start + width).min(tape.len());
                    shorter.splice(start.min(end)..end, vec![0; zeros]);
                    let text = model(&shorter);
                    if text.len() < shortest && fails(&text) {
                        (tape, shortest) = (shorter, text.len());
                    }
                }
            }
        }
        if shortest == before {
            return tape;
        }
    }
}
