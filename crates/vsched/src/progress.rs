//! A progress line on a terminal, which names the step under way. It is cleared when dropped.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish};

pub(crate) struct Progress(ProgressBar);

impl Progress {
    pub(crate) fn new(wanted: bool) -> Self {
        // The line would be drawn over what the user types.
        #[cfg(any(target_os = "linux", target_os = "macos"))]
        let wanted = wanted && !vs_exec::environment::is_in_background();
        let bar = if wanted { ProgressBar::new_spinner() } else { ProgressBar::hidden() };
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Self(bar.with_finish(ProgressFinish::AndClear))
    }

    pub(crate) fn show(&self, message: impl Into<String>) {
        let message = message.into();
        tracing::debug!("{message}");
        self.0.set_message(message);
    }
}
