//! α^load over a strip, as a tree that finds a cheap aligned slot.
//!
//! Starting a job in a slot raises the potential by `Σₖ wₖ·Wₖ`, where `Wₖ` is the mean of α^load in
//! the slot. Walking into the cheaper half again and again reaches a slot that is no worse than the
//! average, which is all that Lemma 4.2 uses. With loads 3, 0, 1, 1 the walk takes a 1, and the
//! exact rule the 0.

use crate::arrival::largest;
use crate::wide::Wide;

/// `ln α`.
pub(crate) const LN_ALPHA: f64 = 1.0 / 16.0;
/// `α = e^(1/16)`.
pub(crate) const ALPHA: f64 = 1.064_494_458_917_859_3;

/// The node that stands for any range without load. It is its own child.
const EMPTY: usize = 0;
const ROOT: usize = 1;

/// Raises every share to at least `1/d²` of the largest.
pub(crate) fn lift(mut shares: Vec<f64>) -> Vec<f64> {
    let floor = largest(&shares) / (shares.len() * shares.len()) as f64;
    shares.iter_mut().for_each(|share| *share = share.max(floor));
    shares
}

#[derive(Clone, Debug)]
pub(crate) struct Potential {
    resources: usize,
    horizon: u64,
    children: Vec<[usize; 2]>,
    /// For each node and resource.
    terms: Vec<Term>,
}

#[derive(Clone, Copy, Debug)]
struct Term {
    /// α to the load that covers the whole node.
    own: Wide,
    /// The mean of α^load within the node, `own` included.
    mean: Wide,
}

const UNLOADED: Term = Term { own: Wide::ONE, mean: Wide::ONE };

/// A node with the cells that it stands for.
#[derive(Clone, Copy)]
struct Span {
    node: usize,
    start: u64,
    width: u64,
}

impl Potential {
    pub(crate) fn new(resources: usize, horizon: u64) -> Self {
        let terms = vec![UNLOADED; 2 * resources];
        Self { resources, horizon, children: vec![[EMPTY; 2]; 2], terms }
    }

    /// The start of a slot of `length` that costs no more than the average, or if `exact` the least.
    pub(crate) fn choose(&self, length: u64, weights: Vec<Wide>, exact: bool) -> u64 {
        self.choose_below(self.root(), length, weights, exact).1
    }

    /// Multiplies α^load in a slot by `1 + rise`.
    pub(crate) fn raise(&mut self, start: u64, length: u64, rises: &[Wide]) {
        self.raise_below(self.root(), start, length, rises);
    }

    fn choose_below(
        &self,
        span: Span,
        length: u64,
        mut weights: Vec<Wide>,
        exact: bool,
    ) -> (Wide, u64) {
        if span.node == EMPTY || span.width == length {
            return (self.cost(span, &weights), span.start);
        }
        for (weight, term) in weights.iter_mut().zip(self.terms(span.node)) {
            *weight = *weight * term.own;
        }
        let [early, late] = self.halves(span);
        if late.start + length > self.horizon {
            return self.choose_below(early, length, weights, exact);
        }
        // The mean of a half that juts past the horizon counts cells that no job can have.
        if exact || late.start + late.width > self.horizon {
            let early = self.choose_below(early, length, weights.clone(), exact);
            let late = self.choose_below(late, length, weights, exact);
            return if late.0 < early.0 { late } else { early };
        }
        let is_late = self.cost(late, &weights) < self.cost(early, &weights);
        self.choose_below(if is_late { late } else { early }, length, weights, exact)
    }

    fn raise_below(&mut self, span: Span, start: u64, length: u64, rises: &[Wide]) {
        let (d, node) = (self.resources, span.node);
        if span.width == length {
            for (term, &rise) in self.terms[node * d..].iter_mut().zip(rises) {
                let factor = Wide::ONE + rise;
                *term = Term { own: term.own * factor, mean: term.mean * factor };
            }
            return;
        }
        let side = usize::from(start >= span.start + span.width / 2);
        if self.children[node][side] == EMPTY {
            self.children[node][side] = self.children.len();
            self.children.push([EMPTY; 2]);
            self.terms.resize(self.children.len() * d, UNLOADED);
        }
        self.raise_below(self.halves(span)[side], start, length, rises);
        let [early, late] = self.children[node];
        for k in 0..d {
            let below = (self.terms[early * d + k].mean + self.terms[late * d + k].mean).half();
            self.terms[node * d + k].mean = self.terms[node * d + k].own * below;
        }
    }

    fn cost(&self, span: Span, weights: &[Wide]) -> Wide {
        let terms = weights.iter().zip(self.terms(span.node));
        terms.fold(Wide::ZERO, |sum, (&weight, term)| sum + weight * term.mean)
    }

    fn root(&self) -> Span {
        Span { node: ROOT, start: 0, width: self.horizon.next_power_of_two() }
    }

    fn halves(&self, Span { node, start, width }: Span) -> [Span; 2] {
        let ([early, late], width) = (self.children[node], width / 2);
        [Span { node: early, start, width }, Span { node: late, start: start + width, width }]
    }

    fn terms(&self, node: usize) -> &[Term] {
        &self.terms[node * self.resources..][..self.resources]
    }
}
