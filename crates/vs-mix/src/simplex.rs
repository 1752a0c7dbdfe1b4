//! The revised simplex method for a covering programme whose columns arrive one at a time.
//!
//! It finds times `x ≥ 0` with the least sum, such that `Σ x·column ≥ needs` in every row. The
//! inverse of the basis is kept in full, so a step costs the square of the number of rows.

/// Entries smaller than this are rounding noise, and must not become pivots.
const NOISE: f64 = 1e-9;

/// The rows that a column covers, each with how much.
pub(crate) type Column = [(usize, f64)];

/// The state of the method. `T` is the caller's name for a column.
pub(crate) struct Simplex<T> {
    rows: usize,
    /// The inverse of the basis, column after column.
    inverse: Vec<f64>,
    /// The columns of the basis. `None` is the surplus of some row.
    basis: Vec<Option<T>>,
    times: Vec<f64>,
    prices: Vec<f64>,
}

impl<T> Simplex<T> {
    /// Starts from one column for each row. Each entry is that column, how much it covers of its
    /// row, and what the row needs.
    pub(crate) fn new(diagonal: impl ExactSizeIterator<Item = (T, f64, f64)>) -> Self {
        let rows = diagonal.len();
        let (basis, times, prices) = Default::default();
        let mut simplex = Self { rows, inverse: vec![0.0; rows * rows], basis, times, prices };
        for (row, (name, covered, need)) in diagonal.enumerate() {
            simplex.inverse[row * rows + row] = 1.0 / covered;
            simplex.basis.push(Some(name));
            simplex.times.push(need / covered);
            simplex.prices.push(1.0 / covered);
        }
        simplex
    }

    /// The dual solution. A column that is worth more than 1 at these prices shortens the blend.
    pub(crate) fn prices(&self) -> &[f64] {
        &self.prices
    }

    /// The columns in use, each with its time.
    pub(crate) fn blend(&self) -> impl Iterator<Item = (&T, f64)> {
        let entries = self.basis.iter().zip(&self.times);
        entries.filter_map(|(name, &time)| Some((name.as_ref()?, time)))
    }

    /// The sum of the times.
    pub(crate) fn total(&self) -> f64 {
        self.blend().map(|(_, time)| time).sum()
    }

    /// Brings a column in, then lets every row with a price below zero be covered in excess.
    pub(crate) fn enter(&mut self, name: T, column: &Column) {
        self.pivot(Some(name), column, 1.0);
        for _ in 0..self.rows {
            let lowest = self.prices.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1));
            match lowest {
                Some((row, &price)) if price < -NOISE => self.pivot(None, &[(row, -1.0)], 0.0),
                _ => return,
            }
        }
    }

    fn pivot(&mut self, name: Option<T>, column: &Column, cost: f64) {
        let rows = self.rows;
        // How fast the time of each basic column falls as that of the new one rises.
        let mut falls = vec![0.0; rows];
        for &(row, covered) in column {
            let inverse = &self.inverse[row * rows..][..rows];
            falls.iter_mut().zip(inverse).for_each(|(fall, entry)| *fall += covered * entry);
        }
        let until_zero = |at: usize| self.times[at].max(0.0) / falls[at];
        let falling = (0..rows).filter(|&at| falls[at] > NOISE);
        let Some(leaving) = falling.min_by(|&a, &b| until_zero(a).total_cmp(&until_zero(b))) else {
            return;
        };

        let time = until_zero(leaving);
        self.times.iter_mut().zip(&falls).for_each(|(own, fall)| *own -= time * fall);
        (self.times[leaving], self.basis[leaving]) = (time, name);

        let worth: f64 = column.iter().map(|&(row, covered)| covered * self.prices[row]).sum();
        for (inverse, price) in self.inverse.chunks_exact_mut(rows).zip(&mut self.prices) {
            let factor = inverse[leaving] / falls[leaving];
            if factor != 0.0 {
                inverse.iter_mut().zip(&falls).for_each(|(entry, fall)| *entry -= factor * fall);
                inverse[leaving] = factor;
                *price += (cost - worth) * factor;
            }
        }
    }
}
