//! Demand vectors, stored in full or, where few of many resources are used, sparsely.

use crate::{Amount, ResourceId};

/// Up to this many resources a full vector is as cheap as a sparse one.
const ALWAYS_DENSE: usize = 16;
/// A vector is stored sparsely when it uses at most one resource in this many.
const SPARSE_RATIO: usize = 4;

/// What one job holds while it runs. Resources that are not listed have demand zero.
#[derive(Clone, Copy, Debug)]
pub struct Demand<'a> {
    resources: &'a [ResourceId],
    amounts: &'a [Amount],
}

impl<'a> Demand<'a> {
    /// The listed resources in ascending order with their amounts, some of which may be zero.
    #[inline]
    pub fn iter(self) -> impl ExactSizeIterator<Item = (ResourceId, Amount)> + Clone + use<'a> {
        self.resources.iter().copied().zip(self.amounts.iter().copied())
    }

    /// The listed amounts. This is the full vector only if it has as many as there are resources,
    /// which from 17 resources on it need not. [`write_to`](Self::write_to) always gives that.
    #[inline]
    pub fn amounts(self) -> &'a [Amount] {
        self.amounts
    }

    #[inline]
    pub(crate) fn last_resource(self) -> Option<ResourceId> {
        self.resources.last().copied()
    }

    /// The demand on one resource.
    #[inline]
    pub fn get(self, resource: ResourceId) -> Amount {
        if self.resources.get(resource.index()) == Some(&resource) {
            return self.amounts[resource.index()];
        }
        self.resources.binary_search(&resource).map_or(Amount::ZERO, |at| self.amounts[at])
    }

    /// Whether every amount is zero.
    #[inline]
    pub fn is_zero(self) -> bool {
        self.amounts.iter().all(|&amount| amount == Amount::ZERO)
    }

    /// Whether every amount is within `room`, which has one entry for each resource.
    #[inline]
    pub fn fits(self, room: &[Amount]) -> bool {
        if self.amounts.len() == room.len() {
            // No early exit, so that the loop becomes vector code.
            return self.amounts.iter().zip(room).fold(true, |fits, (a, b)| fits & (a <= b));
        }
        self.iter().all(|(resource, amount)| amount <= room[resource.index()])
    }

    /// Writes the full vector to `out`, which has one entry for each resource.
    #[inline]
    pub fn write_to(self, out: &mut [Amount]) {
        if self.amounts.len() == out.len() {
            return out.copy_from_slice(self.amounts);
        }
        out.fill(Amount::ZERO);
        for (resource, amount) in self.iter() {
            out[resource.index()] = amount;
        }
    }
}

impl PartialEq for Demand<'_> {
    fn eq(&self, other: &Self) -> bool {
        let used = |demand: &Self| demand.iter().filter(|&(_, amount)| amount != Amount::ZERO);
        used(self).eq(used(other))
    }
}

impl Eq for Demand<'_> {}

/// The demand vectors of all groups.
#[derive(Clone, Debug)]
pub(crate) struct DemandTable {
    width: usize,
    amounts: Vec<Amount>,
    /// Starts with every resource in order, which all dense rows share.
    resources: Vec<ResourceId>,
    /// Empty while every row is dense.
    rows: Vec<Row>,
}

#[derive(Clone, Copy, Debug)]
struct Row {
    first_amount: usize,
    first_resource: usize,
    len: usize,
}

impl DemandTable {
    /// A table of the dense rows in `amounts`, one after another.
    pub(crate) fn new(width: usize, amounts: Vec<Amount>) -> Self {
        let resources = (0..width as u32).map(ResourceId).collect();
        Self { width, amounts, resources, rows: Vec::new() }
    }

    pub(crate) fn reserve(&mut self, rows: usize) {
        self.amounts.reserve(rows * self.width.min(ALWAYS_DENSE));
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> Demand<'_> {
        let Row { first_amount, first_resource, len } =
            self.rows.get(row).copied().unwrap_or_else(|| self.dense_row(row * self.width));
        Demand {
            resources: &self.resources[first_resource..][..len],
            amounts: &self.amounts[first_amount..][..len],
        }
    }

    #[inline]
    pub(crate) fn push_dense(&mut self, demand: &[Amount]) {
        let used = (0..).map(ResourceId).zip(demand.iter().copied()).filter(|(_, a)| a.0 != 0);
        if self.width > ALWAYS_DENSE && self.is_sparse(used.clone().count()) {
            return self.push_listed(used);
        }
        self.note_dense_row();
        self.amounts.extend_from_slice(demand);
    }

    pub(crate) fn push_sparse(
        &mut self,
        demand: impl ExactSizeIterator<Item = (ResourceId, Amount)>,
    ) {
        if self.is_sparse(demand.len()) {
            return self.push_listed(demand);
        }
        self.note_dense_row();
        let first = self.amounts.len();
        self.amounts.resize(first + self.width, Amount::ZERO);
        for (resource, amount) in demand {
            self.amounts[first + resource.index()] = amount;
        }
    }

    fn is_sparse(&self, used: usize) -> bool {
        self.width > ALWAYS_DENSE && used * SPARSE_RATIO <= self.width
    }

    #[inline]
    fn dense_row(&self, first_amount: usize) -> Row {
        Row { first_amount, first_resource: 0, len: self.width }
    }

    #[inline]
    fn note_dense_row(&mut self) {
        if !self.rows.is_empty() {
            self.rows.push(self.dense_row(self.amounts.len()));
        }
    }

    fn push_listed(&mut self, demand: impl Iterator<Item = (ResourceId, Amount)>) {
        let (first_amount, first_resource) = (self.amounts.len(), self.resources.len());
        if self.rows.is_empty() {
            self.rows =
                (0..first_amount).step_by(self.width).map(|at| self.dense_row(at)).collect();
        }
        for (resource, amount) in demand {
            self.resources.push(resource);
            self.amounts.push(amount);
        }
        self.rows.push(Row {
            first_amount,
            first_resource,
            len: self.amounts.len() - first_amount,
        });
    }
}
