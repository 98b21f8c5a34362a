//! The linear recursion `state ← input + B · state`, forwards or backwards along [`Stretches`] of the sample.

use std::ops::Range;

use tailrisk_numerics::vector::vectorized;

use super::recursion::Operator;
use crate::multivariate::lanes::{self, Lanes, Stretches, WIDTH};

pub struct Sweep {
    memory: Operator,
    /// `B` to the length of a stretch.
    across: Operator,
    steps: usize,
    backwards: bool,
}

impl Sweep {
    pub fn new(memory: &Operator, steps: usize) -> Self {
        Self { memory: memory.clone(), across: memory.power(steps), steps, backwards: false }
    }

    /// The sweep that carries derivatives back through this one.
    pub fn reversed(&self) -> Self {
        Self { memory: self.memory.transposed(), across: self.across.transposed(), steps: self.steps, backwards: true }
    }

    /// Where a path holds the input of `step`: at the step that follows it, and that of the last at the first.
    #[inline(always)]
    pub fn place(&self, step: usize) -> Range<usize> {
        let following = match (self.backwards, step) {
            (true, 0) => self.steps - 1,
            (true, _) => step - 1,
            (false, _) if step + 1 == self.steps => 0,
            (false, _) => step + 1,
        };
        following * self.memory.size..(following + 1) * self.memory.size
    }

    /// Turns a path of inputs into the states that meet each step, where the whole sample starts in the state `first`.
    pub fn solve(&self, path: &mut [Lanes], first: &[f64]) {
        let (size, steps) = (first.len(), self.steps);
        let step_at = |turn: usize| if self.backwards { steps - 1 - turn } else { turn };
        let mut room = vec![Lanes::ZERO; 2 * size];
        vectorized(
            #[inline(always)]
            || {
                let (mut state, mut next) = room.split_at_mut(size);
                for turn in 0..steps {
                    self.memory.apply(state, Some(&path[self.place(step_at(turn))]), next);
                    (state, next) = (next, state);
                }
                self.join(first, state);
                path[step_at(0) * size..][..size].copy_from_slice(state);
                for turn in 1..steps {
                    let (earlier, later) = path.split_at_mut(size * step_at(turn).max(step_at(turn - 1)));
                    let earlier = earlier.split_at_mut(earlier.len() - size).1;
                    let (state, next) = if self.backwards { (later, earlier) } else { (earlier, later) };
                    self.memory.apply(state, None, next);
                }
            },
        );
    }

    /// Replaces what each stretch gains from a start at zero by the state in which it starts.
    #[inline(never)]
    pub fn join(&self, first: &[f64], gains: &mut [Lanes]) {
        let mut room = first.repeat(2);
        let (mut state, mut next) = room.split_at_mut(first.len());
        for turn in 0..WIDTH {
            let lane = if self.backwards { WIDTH - 1 - turn } else { turn };
            for k in 0..first.len() {
                (next[k], gains[k].0[lane]) = (gains[k].0[lane], state[k]);
            }
            self.across.add_image(state, next);
            (state, next) = (next, state);
        }
    }
}

/// The outer product of the shock at `step`.
pub fn product(shocks: &Stretches, step: usize, out: &mut [Lanes]) {
    vectorized(
        #[inline(always)]
        move || lanes::outer(shocks.at(step), out),
    );
}

/// `Σ left · rightᵀ` over steps and lanes, at the entries that an [`Operator`] has.
pub struct OuterSum {
    size: usize,
    /// The diagonal, or else each entry of the even rows folded beside the one below it.
    sums: Vec<Lanes>,
    is_diagonal: bool,
}

impl OuterSum {
    pub fn like(operator: &Operator) -> Self {
        let (size, is_diagonal) = (operator.size, operator.is_diagonal());
        Self { size, sums: vec![Lanes::ZERO; if is_diagonal { size } else { size.div_ceil(2) * size }], is_diagonal }
    }

    #[inline(always)]
    pub fn add(&mut self, left: &[Lanes], right: &[Lanes]) {
        let (n, sums) = (self.size, &mut self.sums[..]);
        let (left, right) = (&left[..n], &right[..n]);
        if self.is_diagonal {
            let sums = &mut sums[..n];
            for i in 0..n {
                sums[i] += left[i] * right[i];
            }
            return;
        }
        for pair in 0..n.div_ceil(2) {
            let (upper, lower) = (left[2 * pair], left[(2 * pair + 1).min(n - 1)]);
            let row = &mut sums[pair * n..][..n];
            for j in 0..n {
                row[j] += (upper * right[j]).fold_beside(lower * right[j]);
            }
        }
    }

    pub fn total(&self) -> Operator {
        let n = self.size;
        if self.is_diagonal {
            return Operator::new(n, self.sums.iter().map(|sum| sum.sum()).collect());
        }
        let mut entries = vec![0.0; 2 * self.sums.len()];
        for pair in 0..n.div_ceil(2) {
            for j in 0..n {
                [entries[2 * pair * n + j], entries[(2 * pair + 1) * n + j]] = self.sums[pair * n + j].half_sums();
            }
        }
        entries.truncate(n * n);
        Operator::new(n, entries)
    }
}
