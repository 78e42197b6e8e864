//! Unbalanced panels from any design.

use panel_core::{Error, Fit, Matrix, Result};

use crate::{Dgp, Draw, Measure, Size, Stream, Truth};

/// Any design, with each row deleted at random with the same probability.
pub struct WithGaps {
    design: Box<dyn Dgp>,
    missing: f64,
}

impl WithGaps {
    /// Deletes the share `missing` of the rows, on average.
    pub fn new(design: Box<dyn Dgp>, missing: f64) -> Result<Self> {
        if !(0.0..1.0).contains(&missing) {
            return Err(Error::setting(format!(
                "missing is {missing}: give a share from 0 to below 1"
            )));
        }
        Ok(Self { design, missing })
    }
}

impl Dgp for WithGaps {
    fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw> {
        let mut draw = self.design.draw(size, stream)?;
        let rows = draw.panel.rows();
        let chance = Matrix::from_fn(rows.periods(), rows.units(), |_, _| stream.uniform(0.0, 1.0));
        draw.panel = draw.panel.retain(|period, unit| chance[(period, unit)] >= self.missing);
        Ok(draw)
    }

    fn measure(&self, truth: &Truth, fit: &Fit) -> Vec<Measure> {
        self.design.measure(truth, fit)
    }
}
