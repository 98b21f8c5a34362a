//! The Rosenblatt transform and its inverse.

use tailrisk_core::internal::check;
use tailrisk_core::{Error, Panel, Result};

use super::order::{Step, check_permutation};
use super::walk::Walk;
use super::{VineCopula, printout};
use crate::UniformSample;
use crate::each;
use crate::estimation::ranks::with_values;
use crate::sampling::BLOCK;

type Transform = fn(&mut Walk<'_>, &Step, Vec<f64>) -> Result<Vec<f64>>;

impl VineCopula {
    /// An order of the variables that [`VineCopula::rosenblatt`] accepts: the one in which they are drawn.
    pub fn order(&self) -> Vec<usize> {
        self.steps.iter().map(|step| step.variable).collect()
    }

    /// Replaces each value by its CDF given the variables before it in `order`. Under this vine, the results are
    /// independent uniforms. Columns, names and dates stay where they are.
    ///
    /// An order may begin with any variable. Each further one must be joined by an edge to those before it.
    ///
    /// # Errors
    /// The vine cannot serve `order`, or the panel does not hold a column of uniforms for each variable, in its order.
    ///
    /// ```
    /// use tailrisk_copula::{AnyCopula, GumbelCopula, VineCopula};
    /// use tailrisk_core::Panel;
    ///
    /// let vine = VineCopula::d_vine(&[0, 1, 2], vec![AnyCopula::new(GumbelCopula::new(2.0, 2)?); 3])?;
    /// let shocks = vine.rosenblatt(&Panel::from_rows(&[[0.9, 0.8, 0.95]])?, &[1, 0, 2])?;
    /// assert_eq!(shocks.column_at(1)?, [0.8]);
    /// let back = vine.inverse_rosenblatt(&shocks, &[1, 0, 2])?;
    /// assert!((back.column_at(2)?[0] - 0.95).abs() < 1e-12);
    /// # Ok::<(), tailrisk_core::Error>(())
    /// ```
    pub fn rosenblatt(&self, uniforms: &Panel, order: &[usize]) -> Result<Panel> {
        self.transform(uniforms, order, |walk, step, values| {
            let conditional = walk.conditional(step, values)?;
            walk.settle(step).map(|()| conditional)
        })
    }

    /// The inverse of [`VineCopula::rosenblatt`], which turns independent uniforms into draws from the vine.
    ///
    /// # Errors
    /// As [`VineCopula::rosenblatt`].
    pub fn inverse_rosenblatt(&self, uniforms: &Panel, order: &[usize]) -> Result<Panel> {
        self.transform(uniforms, order, |walk, step, p| walk.invert(step, p))
    }

    /// The inverse transform in the default order, on signed probabilities. Shock k goes to the k-th variable drawn.
    pub(crate) fn of_shocks(&self, shocks: Vec<Vec<f64>>) -> Result<Vec<Vec<f64>>> {
        let (mut walk, mut out) = (Walk::new(self), vec![Vec::new(); shocks.len()]);
        for (step, p) in self.steps.iter().zip(shocks) {
            out[step.variable] = walk.invert(step, p)?;
        }
        Ok(out)
    }

    fn transform(&self, uniforms: &Panel, order: &[usize], transform: Transform) -> Result<Panel> {
        let (steps, names) = (self.steps_in(order)?, uniforms.names());
        check::same_count("columns for this vine", uniforms.column_count(), self.names.len())?;
        if *names != *self.names && names.iter().all(|name| self.names.contains(name)) {
            let reason =
                format!("the columns are not in the vine's order, which is {}", printout::some_of(&self.names));
            return Err(Error::invalid_input(reason));
        }
        UniformSample::check(uniforms)?;
        let (columns, mut out) = (uniforms.columns()?, vec![Vec::new(); names.len()]);
        for start in (0..uniforms.row_count()).step_by(BLOCK) {
            let (mut walk, end) = (Walk::new(self), uniforms.row_count().min(start + BLOCK));
            for step in &steps {
                let values = transform(&mut walk, step, columns[step.variable][start..end].to_vec())?;
                out[step.variable].extend(each::plain(values));
            }
        }
        with_values(uniforms, out)
    }

    fn steps_in(&self, order: &[usize]) -> Result<Vec<Step>> {
        check_permutation(order, self.names.len())?;
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &variable)| places[variable] = place);
        let steps = self.structure.steps(order[0], &|variable| places[variable]);
        let Some(k) = (0..order.len()).find(|&k| steps[k].variable != order[k]) else { return Ok(steps) };
        let before: Vec<String> = order[..k].iter().map(|&j| self.names[j].clone()).collect();
        let (wanted, possible) = (&self.names[order[k]], &self.names[steps[k].variable]);
        Err(Error::invalid_input(format!(
            "no edge of the vine gives {wanted} after {}; {possible} can come next, and `order()` is a whole order",
            printout::some_of(&before)
        )))
    }
}
