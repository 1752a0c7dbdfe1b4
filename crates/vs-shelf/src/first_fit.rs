//! Finds the first shelf with enough room in logarithmic time.

/// A binary tree in an array: the leaves are the shelves' rooms, each parent the larger child.
#[derive(Clone, Debug, Default)]
pub(crate) struct FirstFit {
    tree: Vec<u128>,
    shelves: usize,
}

impl FirstFit {
    /// Takes `size` from the first shelf that has it, and returns that shelf's number.
    pub(crate) fn take(&mut self, size: u128) -> Option<usize> {
        if *self.tree.get(1)? < size {
            return None;
        }
        let (leaves, mut node) = (self.tree.len() / 2, 1);
        while node < leaves {
            node = 2 * node + usize::from(self.tree[2 * node] < size);
        }
        self.set(node, self.tree[node] - size);
        Some(node - leaves)
    }

    pub(crate) fn push(&mut self, room: u128) {
        if self.shelves == self.tree.len() / 2 {
            let leaves = (2 * self.shelves).max(1);
            let old = std::mem::replace(&mut self.tree, vec![0; 2 * leaves]);
            for (shelf, &room) in old[self.shelves..].iter().enumerate() {
                self.set(leaves + shelf, room);
            }
        }
        self.set(self.tree.len() / 2 + self.shelves, room);
        self.shelves += 1;
    }

    fn set(&mut self, mut node: usize, room: u128) {
        self.tree[node] = room;
        while node > 1 {
            node /= 2;
            self.tree[node] = self.tree[2 * node].max(self.tree[2 * node + 1]);
        }
    }
}
