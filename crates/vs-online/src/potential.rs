//! The potential of Algorithm 4: α^load over a strip, held in a tree that finds a cheap aligned
//! slot.
//!
//! Starting a job in a slot raises the potential by `Σₖ wₖ·Wₖ`, where `Wₖ` is the mean of α^load in
//! the slot. Walking into the cheaper half again and again reaches a slot that is no worse than the
//! average, which is all that Lemma 4.2 uses. With loads 3, 0, 1, 1 the walk takes a 1, and the
//! exact rule the 0.
//!
//! The tree holds plain floats while they have the range, and [`Wide`] numbers from then on. Both
//! give the same starts, but floats are several times as fast.

use crate::arrival::largest;
use crate::wide::{Positive, Wide};

/// `ln α`.
pub(crate) const LN_ALPHA: f64 = 1.0 / 16.0;
/// `α = e^(1/16)`.
pub(crate) const ALPHA: f64 = 1.064_494_458_917_859_3;

/// Plain floats serve while the mean of α^load times a job's rise is below two to this power. One
/// node has at most 2^63 times the mean, so no term or sum then reaches the limit of 2^1023.
const HIGHEST_EXPONENT: i64 = 900;
/// They also need every weight to be above two to this power, below which a float loses digits.
const LOWEST_EXPONENT: i64 = -1000;

/// The first of two nodes that stand for any range without load, and are their own children.
const EMPTY: usize = 0;
const ROOT: usize = 2;

/// Raises every share to at least `1/d²` of the largest.
pub(crate) fn lift(mut shares: Vec<f64>) -> Vec<f64> {
    let floor = largest(&shares) / (shares.len() * shares.len()) as f64;
    shares.iter_mut().for_each(|share| *share = share.max(floor));
    shares
}

#[derive(Clone, Debug)]
pub(crate) enum Potential {
    Plain(Tree<f64>),
    Wide(Tree<Wide>),
}

impl Potential {
    pub(crate) fn new(resources: usize, horizon: u64) -> Self {
        let terms = vec![Term { own: 1.0, mean: 1.0 }; (ROOT + 1) * resources];
        Self::Plain(Tree { resources, horizon, first_children: vec![EMPTY; ROOT + 1], terms })
    }

    /// The start of a slot of `length` that costs no more than the average, or if `exact` the least.
    pub(crate) fn choose(&mut self, length: u64, weights: &[Wide], exact: bool) -> u64 {
        self.widen_for(weights);
        match self {
            Self::Plain(tree) => tree.choose(length, weights, exact),
            Self::Wide(tree) => tree.choose(length, weights, exact),
        }
    }

    /// Multiplies α^load in a slot by `1 + rise`.
    pub(crate) fn raise(&mut self, start: u64, length: u64, rises: &[Wide]) {
        self.widen_for(rises);
        match self {
            Self::Plain(tree) => tree.raise(tree.root(), start, length, rises),
            Self::Wide(tree) => tree.raise(tree.root(), start, length, rises),
        }
    }

    /// Turns to wide numbers unless plain ones can be multiplied by `factors`, one for each resource.
    fn widen_for(&mut self, factors: &[Wide]) {
        let Self::Plain(tree) = self else { return };
        let is_in_range = |(factor, term): (&Wide, &Term<f64>)| {
            factor.exponent() > LOWEST_EXPONENT
                && factor.exponent().max(0) + term.mean.to_wide().exponent() < HIGHEST_EXPONENT
        };
        if !factors.iter().zip(tree.terms(ROOT)).all(is_in_range) {
            let widened =
                |term: &Term<f64>| Term { own: term.own.to_wide(), mean: term.mean.to_wide() };
            *self = Self::Wide(Tree {
                resources: tree.resources,
                horizon: tree.horizon,
                first_children: std::mem::take(&mut tree.first_children),
                terms: tree.terms.iter().map(widened).collect(),
            });
        }
    }
}

/// Each node stands for a range of cells, and its children for the halves of that.
#[derive(Clone, Debug)]
pub(crate) struct Tree<N> {
    resources: usize,
    horizon: u64,
    /// Each node's early child. The late one is next to it, since a walk reads both.
    first_children: Vec<usize>,
    /// For each node and resource.
    terms: Vec<Term<N>>,
}

#[derive(Clone, Copy, Debug)]
struct Term<N> {
    /// α to the load that covers the whole node.
    own: N,
    /// The mean of α^load within the node, `own` included.
    mean: N,
}

/// A node with the cells that it stands for.
#[derive(Clone, Copy)]
struct Span {
    node: usize,
    start: u64,
    width: u64,
}

impl<N: Positive> Tree<N> {
    fn choose(&self, length: u64, weights: &[Wide], exact: bool) -> u64 {
        let weights = weights.iter().copied().map(N::from_wide).collect();
        self.choose_below(self.root(), length, weights, exact).1
    }

    /// The cost and the start of the slot that is chosen within `span`.
    fn choose_below(
        &self,
        mut span: Span,
        length: u64,
        mut weights: Vec<N>,
        exact: bool,
    ) -> (N, u64) {
        while span.node >= ROOT && span.width > length {
            for (weight, term) in weights.iter_mut().zip(self.terms(span.node)) {
                *weight = *weight * term.own;
            }
            let halves @ [early, late] = self.halves(span);
            if late.start + length > self.horizon {
                span = early;
            } else if exact || late.start + late.width > self.horizon {
                // The mean of a half that juts past the horizon counts cells that no job can have.
                let early = self.choose_below(early, length, weights.clone(), exact);
                let late = self.choose_below(late, length, weights, exact);
                return if late.0 < early.0 { late } else { early };
            } else {
                span = halves[usize::from(self.cost(late, &weights) < self.cost(early, &weights))];
            }
        }
        (self.cost(span, &weights), span.start)
    }

    fn raise(&mut self, span: Span, start: u64, length: u64, rises: &[Wide]) {
        let (d, node) = (self.resources, span.node);
        if span.width <= length {
            for (term, &rise) in self.terms[node * d..].iter_mut().zip(rises) {
                let factor = N::ONE + N::from_wide(rise);
                *term = Term { own: term.own * factor, mean: term.mean * factor };
            }
            return;
        }
        if self.first_children[node] == EMPTY {
            self.first_children[node] = self.first_children.len();
            self.first_children.extend([EMPTY; 2]);
            self.terms.resize(self.first_children.len() * d, Term { own: N::ONE, mean: N::ONE });
        }
        let halves = self.halves(span);
        self.raise(halves[usize::from(start >= halves[1].start)], start, length, rises);
        let (above, children) = self.terms.split_at_mut(halves[0].node * d);
        let (early, late) = children.split_at(d);
        for (term, (early, late)) in above[node * d..].iter_mut().zip(early.iter().zip(late)) {
            term.mean = term.own * (early.mean + late.mean).half();
        }
    }

    fn cost(&self, span: Span, weights: &[N]) -> N {
        let terms = weights.iter().zip(self.terms(span.node));
        terms.fold(N::ZERO, |sum, (&weight, term)| sum + weight * term.mean)
    }

    fn root(&self) -> Span {
        Span { node: ROOT, start: 0, width: self.horizon.next_power_of_two() }
    }

    fn halves(&self, Span { node, start, width }: Span) -> [Span; 2] {
        let (early, width) = (self.first_children[node], width / 2);
        [Span { node: early, start, width }, Span { node: early + 1, start: start + width, width }]
    }

    fn terms(&self, node: usize) -> &[Term<N>] {
        &self.terms[node * self.resources..][..self.resources]
    }
}
