//! The one list of estimators by name.

mod iv;
mod lasso;
mod ls;
mod ml;
mod three_d;
mod variants;

use std::str::FromStr;

use clap::{Arg, ArgMatches, Command, FromArgMatches, Subcommand};
pub use iv::IvOptions;
pub use lasso::LassoOptions;
pub use ls::{CceOptions, FeOptions, IfeOptions};
pub use ml::MlOptions;
use panel_core::{Design, Effects, Estimator};
use serde::{Deserialize, Serialize};
pub use three_d::ThreeDOptions;

use crate::arguments::{SetIfGiven, choices};
use crate::{Error, Result};

/// An estimator with its options. It parses from the words of a command line, such as
/// `iv --method mean-group`.
#[derive(Clone, Debug, PartialEq, Subcommand, Serialize, Deserialize)]
#[serde(tag = "estimator", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum EstimatorOptions {
    /// Defactored instrumental variables, for static and dynamic panels
    #[command(after_help = iv::EXAMPLES)]
    Iv(IvOptions),

    /// A slope for every unit, by maximum-likelihood factor analysis
    #[command(after_help = ml::EXAMPLES)]
    Ml(MlOptions),

    /// Latent groups with common slopes, by the classifier Lasso
    #[command(after_help = lasso::EXAMPLES)]
    Lasso(LassoOptions),

    /// Three-dimensional panels, with global, row and column factors and a slope for every cell
    #[command(name = "3d", after_help = three_d::EXAMPLES)]
    #[serde(rename = "3d")]
    ThreeD(ThreeDOptions),

    /// The within estimator and the mean group, with no factors
    #[command(after_help = ls::FE_EXAMPLES)]
    Fe(FeOptions),

    /// Common correlated effects: cross-section averages stand in for the factors
    #[command(after_help = ls::CCE_EXAMPLES)]
    Cce(CceOptions),

    /// Interactive effects: least squares with principal components
    #[command(after_help = ls::IFE_EXAMPLES)]
    Ife(IfeOptions),
}

impl EstimatorOptions {
    /// The estimator that the options describe. `seed` serves whatever it draws at random.
    pub fn build(&self, seed: u64) -> Box<dyn Estimator> {
        match self {
            Self::Iv(options) => Box::new(options.build()),
            Self::Ml(options) => Box::new(options.build()),
            Self::Lasso(options) => Box::new(options.build()),
            Self::ThreeD(options) => Box::new(options.build().seed(seed)),
            Self::Fe(options) => Box::new(options.build()),
            Self::Cce(options) => Box::new(options.build()),
            Self::Ife(options) => Box::new(options.build()),
        }
    }
}

impl FromStr for EstimatorOptions {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(parse(text, |command| command)?.0)
    }
}

/// An estimator from a command line that may also set `--effects`, as one of several in a study.
pub(crate) struct Call {
    pub(crate) options: EstimatorOptions,
    effects: Option<Effects>,
}

impl Call {
    pub(crate) fn new(text: &str) -> Result<Self> {
        let effects = Arg::new("effects").long("effects").value_parser(choices::<Effects>());
        let (options, matches) = parse(text, |command| command.arg(effects.clone()))?;
        let effects = matches.subcommand().and_then(|(_, own)| own.get_one("effects").copied());
        Ok(Self { options, effects })
    }

    /// The design with this call's effects.
    pub(crate) fn design(&self, design: Design) -> Design {
        design.set_if(self.effects, Design::with_effects)
    }
}

fn parse(
    text: &str,
    extend: impl FnMut(Command) -> Command,
) -> Result<(EstimatorOptions, ArgMatches)> {
    let fault =
        |problem: &str| panel_core::Error::setting(format!("in the estimator '{text}': {problem}"));
    let words = shlex::split(text).ok_or_else(|| fault("a quote is never closed"))?;
    let command = EstimatorOptions::augment_subcommands(Command::new(""))
        .no_binary_name(true)
        .mut_subcommands(extend);
    let names: Vec<&str> = command.get_subcommands().map(Command::get_name).collect();
    if !words.first().is_some_and(|first| names.contains(&first.as_str())) {
        return Err(fault(&format!("it must start with one of {}", names.join(", "))).into());
    }
    let parsed = (command.try_get_matches_from(words))
        .and_then(|matches| Ok((EstimatorOptions::from_arg_matches(&matches)?, matches)));
    Ok(parsed.map_err(|error| {
        let message = error.to_string();
        fault(message.split("\n\n").next().unwrap_or_default().trim_start_matches("error: "))
    })?)
}
