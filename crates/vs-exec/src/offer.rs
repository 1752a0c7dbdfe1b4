//! What a launcher has for its tasks.

/// Lists the GPUs that a process may use.
pub const GPU_VARIABLE: &str = "CUDA_VISIBLE_DEVICES";

/// Cores, memory and GPUs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Share {
    /// Whole cores, or threads where those are counted.
    pub cpus: u64,
    /// In bytes; zero where memory is not handed out.
    pub memory: u64,
    /// Whole devices.
    pub gpus: u64,
}

/// Who says which GPUs a task gets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Gpus {
    /// The caller does. These are the ones that [`GPU_VARIABLE`] names, if any.
    Visible(Vec<String>),
    /// The launcher does, by the task's share.
    HandedOut,
}

/// What a launcher has for its tasks.
#[derive(Clone, Debug)]
pub struct Offer {
    /// All of it.
    pub total: Share,
    /// The machines, if tasks run on others than this one. A task then takes whole cores and GPUs
    /// of one of them.
    pub nodes: Vec<Share>,
    /// Who says which GPUs a task gets.
    pub gpus: Gpus,
}

impl Offer {
    /// Whether tasks run on other machines than this one.
    pub fn is_remote(&self) -> bool {
        !self.nodes.is_empty()
    }

    /// Words for why no node can run a task with `share`, if none can.
    pub fn why_no_node_fits(&self, share: Share) -> Option<String> {
        let fits = |node: &Share| {
            share.cpus <= node.cpus
                && share.gpus <= node.gpus
                && (node.memory == 0 || share.memory <= node.memory)
        };
        if self.nodes.iter().any(fits) {
            return None;
        }
        let largest = self.nodes.iter().max_by_key(|node| (node.cpus, node.memory))?;
        let words = |it: &Share| {
            format!("{} cpu, {} MiB and {} gpu", it.cpus, it.memory.div_ceil(1 << 20), it.gpus)
        };
        Some(format!(
            "it needs {} on one node, and the largest of this allocation has {}; ask for larger nodes",
            words(&share),
            words(largest)
        ))
    }
}
