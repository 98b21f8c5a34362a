//! How each direct model spells the maps `A` and `B` of the common recursion.
//!
//! The coefficients of one such map are a *side*: one number, a diagonal, a square matrix row by
//! row, a packed symmetric matrix, or a square matrix over packed entries.

use super::recursion::Operator;
use crate::gather::Gather;
use crate::multivariate::packed;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Ewma,
    ScalarBekk,
    DiagonalBekk,
    Bekk,
    MatrixDiagonal,
    DiagonalVec,
    Vec,
}

impl Form {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ewma => "EWMA",
            Self::ScalarBekk => "scalar BEKK",
            Self::DiagonalBekk => "diagonal BEKK",
            Self::Bekk => "BEKK",
            Self::MatrixDiagonal => "matrix-diagonal",
            Self::DiagonalVec => "diagonal VEC",
            Self::Vec => "VEC",
        }
    }

    /// Every model that this one nests, each after those that it nests in turn.
    pub fn nested(self) -> &'static [Self] {
        const ORDER: [Form; 6] =
            [Form::Ewma, Form::ScalarBekk, Form::DiagonalBekk, Form::MatrixDiagonal, Form::DiagonalVec, Form::Bekk];
        &ORDER[..match self {
            Self::Ewma => 0,
            Self::ScalarBekk => 1,
            Self::DiagonalBekk => 2,
            Self::Bekk | Self::MatrixDiagonal => 3,
            Self::DiagonalVec => 4,
            Self::Vec => 6,
        }]
    }

    /// Whether the intercept is written `CCᵀ`.
    pub fn is_bekk(self) -> bool {
        matches!(self, Self::ScalarBekk | Self::DiagonalBekk | Self::Bekk)
    }

    /// Whether any coefficients give positive definite covariances, provided that the intercept is so.
    pub fn is_definite(self) -> bool {
        !matches!(self, Self::DiagonalVec | Self::Vec)
    }

    pub fn side_len(self, d: usize) -> usize {
        match self {
            Self::Ewma | Self::ScalarBekk => 1,
            Self::DiagonalBekk => d,
            Self::Bekk => d * d,
            Self::MatrixDiagonal | Self::DiagonalVec => packed::len(d),
            Self::Vec => packed::len(d).pow(2),
        }
    }

    pub fn operator(self, d: usize, side: &[f64]) -> Operator {
        let size = packed::len(d);
        let entries = match self {
            Self::Ewma | Self::ScalarBekk => vec![side[0]; size],
            Self::MatrixDiagonal | Self::DiagonalVec | Self::Vec => side.to_vec(),
            Self::DiagonalBekk | Self::Bekk => {
                let mut entries = vec![0.0; if self == Self::Bekk { size * size } else { size }];
                self.for_each_product(d, |entry, left, right| entries[entry] += side[left] * side[right]);
                entries
            }
        };
        Operator::new(size, entries)
    }

    /// The derivatives in a side, given those in the entries of its operator.
    pub fn pull_back(self, d: usize, side: &[f64], slopes: &Operator) -> Vec<f64> {
        match self {
            Self::Ewma | Self::ScalarBekk => vec![slopes.entries.iter().sum()],
            Self::MatrixDiagonal | Self::DiagonalVec | Self::Vec => slopes.entries.clone(),
            Self::DiagonalBekk | Self::Bekk => {
                let mut pulled = vec![0.0; side.len()];
                self.for_each_product(d, |entry, left, right| {
                    pulled[left] += slopes.entries[entry] * side[right];
                    pulled[right] += slopes.entries[entry] * side[left];
                });
                pulled
            }
        }
    }

    /// The terms of `(AᵀXA)ᵢⱼ = Σ AₖᵢAₗⱼXₖₗ`: the entry of the operator, and the two coefficients.
    #[inline]
    fn for_each_product(self, d: usize, mut term: impl FnMut(usize, usize, usize)) {
        for (row, (i, j)) in packed::pairs(d).enumerate() {
            if self == Self::DiagonalBekk {
                term(row, i, j);
                continue;
            }
            for k in 0..d {
                let start = row * packed::len(d) + packed::len(k);
                for l in 0..k {
                    term(start + l, k * d + i, l * d + j);
                    term(start + l, l * d + i, k * d + j);
                }
                term(start + k, k * d + i, k * d + j);
            }
        }
    }

    /// The side of this form that equals `side` of a form that it nests.
    pub fn widen(self, d: usize, nested: Self, side: &[f64]) -> Vec<f64> {
        let diagonal = |i: usize| if nested == Self::DiagonalBekk { side[i] } else { side[0].sqrt() };
        match self {
            Self::Ewma | Self::ScalarBekk => side.to_vec(),
            Self::DiagonalBekk => (0..d).map(diagonal).gather(),
            Self::Bekk => (0..d * d).map(|k| if k % (d + 1) == 0 { diagonal(k / d) } else { 0.0 }).gather(),
            Self::MatrixDiagonal | Self::DiagonalVec => nested.operator(d, side).entries,
            Self::Vec => {
                let (matrix, size) = (nested.operator(d, side).matrix(), packed::len(d));
                (0..size * size).map(|k| matrix[(k / size, k % size)]).gather()
            }
        }
    }

    /// The positions in a side that carry a series' own past into its variance.
    pub fn own_positions(self, d: usize) -> Vec<usize> {
        let position = |i: usize| match self {
            Self::Ewma | Self::ScalarBekk | Self::DiagonalBekk => i,
            Self::Bekk => i * (d + 1),
            Self::MatrixDiagonal | Self::DiagonalVec => packed::index(i, i),
            Self::Vec => packed::index(i, i) * (packed::len(d) + 1),
        };
        (0..d.min(self.side_len(d))).map(position).gather()
    }

    /// Whether a side and its negative are the same model.
    pub fn has_free_sign(self) -> bool {
        matches!(self, Self::DiagonalBekk | Self::Bekk)
    }

    /// For each coefficient of a side, its subscript.
    pub fn subscripts(self, names: &[String]) -> Vec<String> {
        let d = names.len();
        let pair = |(i, j): (usize, usize)| format!("{},{}", names[i], names[j]);
        match self {
            Self::Ewma | Self::ScalarBekk => vec![String::new()],
            Self::DiagonalBekk => names.iter().map(|name| format!("[{name}]")).gather(),
            Self::Bekk => (0..d * d).map(|k| format!("[{}]", pair((k / d, k % d)))).gather(),
            Self::MatrixDiagonal | Self::DiagonalVec => packed::pairs(d).map(|at| format!("[{}]", pair(at))).gather(),
            Self::Vec => packed::pairs(d)
                .flat_map(|to| packed::pairs(d).map(move |from| format!("[{};{}]", pair(to), pair(from))))
                .gather(),
        }
    }

    /// For each coefficient of a side, the factor that takes it to series multiplied by `scale`.
    pub fn units(self, scale: &[f64]) -> Vec<f64> {
        let d = scale.len();
        let ratio = |(i, j): (usize, usize), (k, l): (usize, usize)| (scale[i] * scale[j]) / (scale[k] * scale[l]);
        match self {
            Self::Bekk => (0..d * d).map(|k| scale[k % d] / scale[k / d]).gather(),
            Self::Vec => packed::pairs(d).flat_map(|to| packed::pairs(d).map(move |from| ratio(to, from))).gather(),
            _ => vec![1.0; self.side_len(d)],
        }
    }
}
