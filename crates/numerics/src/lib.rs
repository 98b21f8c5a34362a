//! Special functions, vector kernels and the optimiser behind tailrisk. Internal, with no stable API.

pub mod linalg;
pub mod optimize;
pub mod parallel;
pub mod quadrature;
pub mod random;
pub mod roots;
pub mod sort;
pub mod special;
pub mod vector;
