//! Standard errors of the cells' slopes and of their means, and the correction of the means' bias.
//!
//! Each cell gets scores `S` (periods × K), whose columns sum to the errors of its slopes ([`scores`]). The
//! scores of a row's mean are the mean of its cells' scores ([`slopes`]), and a covariance is `S'AS` for a kernel
//! `A` over the periods ([`bootstrap`]). So any dependence between the cells is allowed for. The overall mean and
//! the pooled slopes have exact scores ([`linearised`]).

mod bootstrap;
mod cell;
mod feedback;
mod jackknife;
mod linearised;
mod pooled;
mod scores;
mod short_cells;
mod slopes;

pub(crate) use bootstrap::WildBootstrap;
pub(crate) use jackknife::Jackknife;
pub(crate) use pooled::pooled_slopes;
pub(crate) use scores::{CellScores, Scores};
pub(crate) use short_cells::{bias_of_short_cells, has_short_cells};
pub(crate) use slopes::Slopes;
