//! Draws the live lines at the foot of the terminal.
//!
//! The cursor rests at their top, so erasing from there clears them whatever the terminal has done
//! to them. Counting rows back up would leave stale ones once a narrower window has wrapped them.

use vs_exec::environment::is_in_background;

use super::words;

const ERASE_BELOW: &str = "\x1b[J";
const ERASE_REST_OF_LINE: &str = "\x1b[K";
const WRAP_OFF: &str = "\x1b[?7l";
const WRAP_ON: &str = "\x1b[?7h";

#[derive(Default)]
pub(super) struct Foot {
    lines: Vec<String>,
    is_drawn: bool,
}

impl Foot {
    pub(super) fn replace(&mut self, lines: Vec<String>) {
        self.lines = lines;
        if self.lines.is_empty() { self.erase() } else { self.draw() }
    }

    /// Keeps the lines out of the way of what `write` prints.
    pub(super) fn around<T>(&mut self, write: impl FnOnce() -> T) -> T {
        self.erase();
        let written = write();
        self.draw();
        written
    }

    fn draw(&mut self) {
        // In the background, the terminal is the user's to type on.
        self.is_drawn = !self.lines.is_empty() && !is_in_background();
        if self.is_drawn {
            let text = self.lines.join(&format!("{ERASE_REST_OF_LINE}\n"));
            let up = "\x1b[A".repeat(self.lines.len() - 1);
            words::tell(&format!("\r{WRAP_OFF}{text}{ERASE_BELOW}\r{up}{WRAP_ON}"));
        }
    }

    fn erase(&mut self) {
        if std::mem::take(&mut self.is_drawn) && !is_in_background() {
            words::tell(&format!("\r{ERASE_BELOW}"));
        }
    }
}

impl Drop for Foot {
    fn drop(&mut self) {
        self.erase();
    }
}
