//! Unbalanced panels from any design.

use panel_core::{Design, Error, Fit, Matrix, Result, Term};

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
        let is_kept = |period, unit| chance[(period, unit)] >= self.missing;
        draw.panel = draw.panel.retain(is_kept);
        if let Some(model) = draw.model.take() {
            draw.model = Some(with_rows(model, is_kept)?);
        }
        Ok(draw)
    }

    fn measure(&self, truth: &Truth, fit: &Fit) -> Vec<Measure> {
        self.design.measure(truth, fit)
    }
}

/// A model's simulated series are not in its panel, so rows cannot be deleted there. It leaves them out of its sample,
/// with the rows whose lags or leads read them.
fn with_rows(model: Design, is_kept: impl Fn(usize, usize) -> bool) -> Result<Design> {
    let periods = model.panel().calendar().periods();
    let mut lags = vec![0];
    for source in model.variables().iter().flat_map(Term::sources) {
        lags.extend(source.lag..=source.longest_lag);
    }
    model.restrict("deleted at random", |period, unit| {
        let dates = lags.iter().filter_map(|&lag| period.checked_add_signed(-lag as isize));
        dates.filter(|&date| date < periods).all(|date| is_kept(date, unit))
    })
}
