//! The stored form of a sample.

use super::Sample;
use crate::{check, record};

record! {
    Sample as "sample" => {
        losses: Vec<f64>, probabilities: Option<Vec<f64>>,
        #[serde(default, skip_serializing_if = "Option::is_none")] replicates: Option<usize>;
        load {
            // Scaling them to a sum of 1 again would move their last bits.
            if let Some(probabilities) = &probabilities {
                check::same_count("probabilities", probabilities.len(), losses.len())?;
                check::all_probabilities("probabilities", probabilities)?;
                let total: f64 = probabilities.iter().sum();
                check::that((total - 1.0).abs() < 1e-7, "the sum of the probabilities", total, "1")?;
            }
            if let Some(replicates) = replicates {
                check::count("replicates of weighted draws", replicates, 2, probabilities.as_ref().map_or(0, Vec::len))?;
            }
            Ok(Self { probabilities, replicates, ..Self::new(losses)? })
        };
    }
}
