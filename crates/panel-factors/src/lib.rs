//! Principal components of panel variables, with and without gaps, and rules for their number.
//!
//! ```
//! use panel_core::{Mask, Matrix};
//! use panel_factors::{Components, Criterion, Projection, Spectrum};
//!
//! let noise = |t: usize, i: usize| 0.1 * ((t * t * 31 + i * i * 17 + t * i) as f64).sin();
//! let x = Matrix::from_fn(30, 50, |t, i| (t as f64 / 3.0).cos() * (i % 7) as f64 + noise(t, i));
//! let mask = Mask::full(30, 50);
//!
//! let mut spectrum = Spectrum::new(&[&x]);
//! let count = Criterion::EigenvalueRatio.choose(&mut spectrum, 4);
//! let components = Components::extract(&mut spectrum, &mask, count);
//! let defactored = Projection::new(components.basis(), false, &mask).residual(&x);
//! println!("{count} factor, with eigenvalues {:?}", spectrum.eigenvalues(3));
//! assert!(count == 1 && defactored.as_slice().iter().all(|value| value.abs() < 0.2));
//! ```

mod anderson;
mod components;
mod criterion;
mod gaps;
mod gram_matrix;
mod interactive;
mod lanczos;
mod likelihood;
mod observed_moments;
mod one_by_one;
mod partial_out;
mod products;
mod scaling;
mod search;
mod spectrum;
mod spells;
mod trends;
mod tridiagonal;
mod weights;

pub use anderson::Anderson;
pub use components::{Components, small_panel_warning};
pub use criterion::Criterion;
pub use interactive::Interactive;
pub use likelihood::{
    BlockSample, Blocks, FactorAnalysis, FactorModel, Floors, Likelihood, Maximum, Posterior,
};
pub use observed_moments::{Grams, OBSERVED_ONLY, PeriodMoments};
pub use one_by_one::is_too_thin;
pub use panel_core::{Mask, Matrix, Projection};
pub use products::{coordinates, weighted_sums};
pub use scaling::{Scaling, on_one_scale, scale_warning, standardize};
pub use search::{FactorPlan, FactorRequest};
pub use spectrum::Spectrum;
pub use spells::Spells;
pub use trends::CommonTrends;
pub use weights::{equalise_scales, noise_weights, to_bounded_weights, unweighted, weighted};
