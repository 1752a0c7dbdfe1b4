//! What the text of a command says: its quoting, the shell that it needs, and how it will end.

pub(crate) mod bashisms;
pub(crate) mod choice;
pub(crate) mod programs;
pub(crate) mod scanner;
pub(crate) mod script;
pub(crate) mod syntax;
