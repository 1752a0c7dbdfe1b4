//! Makes text fit an image, which can neither measure nor wrap it.

use crate::words::harmless;

/// Few characters are wider than this share of the font's size.
const CHARACTER_WIDTH: f64 = 0.6;

pub(super) fn escaped(text: &str) -> String {
    let text: String = harmless(text).collect();
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub(super) fn width_of(text: &str, size: f64) -> f64 {
    text.chars().count() as f64 * size * CHARACTER_WIDTH
}

pub(super) fn characters_in(width: f64, size: f64) -> usize {
    (width / (size * CHARACTER_WIDTH)) as usize
}

/// As much of the end of `name` as fits in `room` characters. Long names differ at their ends.
fn ending(name: &str, room: usize) -> String {
    match name.chars().count().saturating_sub(room) {
        0 => name.to_owned(),
        excess => std::iter::once('…').chain(name.chars().skip(excess + 1)).collect(),
    }
}

/// Lines of at most `room` characters.
pub(super) fn wrapped(text: &str, room: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ').map(|word| ending(word, room)) {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < room => {
                line.push(' ');
                line.push_str(&word);
            }
            _ => lines.push(word),
        }
    }
    lines
}
