//! Counts of concordant and discordant pairs, in time n log n.

use crate::estimation::ranks::order;

/// The order of one series, worked out once for all the pairs that it is in.
#[derive(Debug)]
pub(crate) struct Ranking {
    /// Positions from the least value to the greatest.
    order: Vec<usize>,
    /// For each position, the number of distinct smaller values.
    levels: Vec<usize>,
    distinct: usize,
    /// How often each repeated value occurs.
    ties: Vec<usize>,
}

impl Ranking {
    pub(crate) fn new(values: &[f64]) -> Self {
        let order = order(values);
        let (mut levels, mut distinct, mut ties) = (vec![0; values.len()], 0, Vec::new());
        for tied in order.chunk_by(|&i, &j| values[i] == values[j]) {
            tied.iter().for_each(|&i| levels[i] = distinct);
            distinct += 1;
            if tied.len() > 1 {
                ties.push(tied.len());
            }
        }
        Self { order, levels, distinct, ties }
    }

    pub(crate) fn has_ties(&self) -> bool {
        !self.ties.is_empty()
    }

    /// Concordant less discordant pairs.
    pub(crate) fn score(&self, other: &Self) -> f64 {
        let mut total = 0;
        other.sweep(self.groups(), |_, balance| total += balance);
        total as f64
    }

    /// For each observation, the others that are concordant with it less those that are discordant.
    pub(crate) fn score_each(&self, other: &Self) -> Vec<f64> {
        let mut scores = vec![0.0; self.order.len()];
        other.sweep(self.groups(), |i, balance| scores[i] += balance as f64);
        other.sweep(self.groups().rev(), |i, balance| scores[i] -= balance as f64);
        scores
    }

    /// The denominator of tau-b.
    pub(crate) fn score_limit(&self, other: &Self) -> f64 {
        (self.untied(pairs) * other.untied(pairs)).sqrt()
    }

    /// The variance of the score over all permutations of one series.
    pub(crate) fn score_variance(&self, other: &Self) -> f64 {
        let triples = |count: f64| pairs(count) * (count - 2.0) / 3.0;
        let part = |subsets: &dyn Fn(f64) -> f64| {
            self.untied(subsets) * other.untied(subsets) / subsets(self.order.len() as f64)
        };
        part(&pairs) + part(&triples) * 2.0 / 3.0
    }

    /// How many of the `subsets` of the series are not all equal.
    fn untied(&self, subsets: impl Fn(f64) -> f64) -> f64 {
        subsets(self.order.len() as f64) - self.ties.iter().map(|&count| subsets(count as f64)).sum::<f64>()
    }

    fn groups(&self) -> impl DoubleEndedIterator<Item = &[usize]> {
        self.order.chunk_by(|&i, &j| self.levels[i] == self.levels[j])
    }

    /// Tells `visit`, for each position, how many of the earlier groups' values are smaller less how many are greater.
    fn sweep<'a>(&self, groups: impl Iterator<Item = &'a [usize]>, mut visit: impl FnMut(usize, i64)) {
        // A Fenwick tree: entry k holds the count of the levels from k & (k + 1) to k.
        let (mut tree, mut equal, mut seen) = (vec![0; self.distinct], vec![0; self.distinct], 0);
        for group in groups {
            for &i in group {
                let (mut smaller, mut end) = (0, self.levels[i]);
                while end > 0 {
                    smaller += tree[end - 1];
                    end &= end - 1;
                }
                visit(i, 2 * smaller + equal[self.levels[i]] - seen);
            }
            for &i in group {
                let mut k = self.levels[i];
                equal[k] += 1;
                seen += 1;
                while let Some(count) = tree.get_mut(k) {
                    *count += 1;
                    k |= k + 1;
                }
            }
        }
    }
}

fn pairs(count: f64) -> f64 {
    0.5 * count * (count - 1.0)
}
