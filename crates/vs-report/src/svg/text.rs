//! Makes text fit an image, which can neither measure nor wrap it.

use crate::words::harmless;

// The widths of characters as shares of the font's size, on the wide side of common fonts.
const SMALL_LETTER: f64 = 0.6;
const CAPITAL: f64 = 0.72;
/// From this character on, scripts such as Chinese have square characters.
const FIRST_SQUARE: char = '\u{2e80}';

pub(super) fn escaped(text: &str) -> String {
    let text: String = harmless(text).collect();
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub(super) fn width_of(text: &str, size: f64) -> f64 {
    let share = |c: char| match c {
        FIRST_SQUARE.. => 1.0,
        _ if c.is_uppercase() => CAPITAL,
        _ => SMALL_LETTER,
    };
    size * text.chars().map(share).sum::<f64>()
}

/// Lines no wider than `width`. They break after a space or an underscore where they can.
pub(super) fn wrapped(text: &str, width: f64, size: f64) -> Vec<String> {
    let fits = |text: &str| width_of(text.trim_end(), size) <= width;
    let (mut lines, mut line) = (Vec::new(), String::new());
    for word in text.split_inclusive([' ', '_']) {
        let pieces = if fits(word) { vec![word] } else { word.split_inclusive(|_| true).collect() };
        for piece in pieces {
            if !fits(&format!("{line}{piece}")) {
                lines.push(line.trim_end().to_owned());
                line.clear();
            }
            line += piece;
        }
    }
    lines.push(line);
    lines
}
