//! The algorithm's steps in order.

use panel_core::{
    Alternative, Count, Design, Estimator, Fit, Result, Sample, Support, Term, Twins,
};
use panel_factors::BlockSample;
use panel_regress::Differenced;

use crate::invariant;
use crate::options::{DEFAULT_MAX_FACTORS, Ml, MlMethod};
use crate::report::Report;
use crate::result::MlFit;
use crate::rules::MlRules;
use crate::steps::Steps;

impl Ml {
    /// Estimates the factors, and then the slopes.
    pub fn fit(&self, design: &Design) -> Result<MlFit> {
        self.check()?;
        self.support().check_design(design)?;
        let rules = MlRules::new(self, design)?;
        let mut in_levels = Steps::new(self, &rules, design)?;
        let mut search = in_levels.search.clone();
        let mut search_warning = in_levels.rows.limit_warning(&in_levels.model, self.factors);

        // Persistent errors pass for factors, so the search is repeated on quasi-differences. From there on the
        // number is as if it were given.
        if self.factors == Count::Auto
            && let Some(Differenced { fit: steps, .. }) =
                self.differenced(&rules, &in_levels, |_| 0.0)?
        {
            search = steps.search.clone();
            search.rule += ", on quasi-differences";
            search_warning = steps.rows.limit_warning(&steps.model, self.factors);
            if steps.factors() != in_levels.factors() {
                in_levels = Steps::new(&self.with_chosen_factors(steps.factors()), &rules, design)?;
            }
        }
        let differenced =
            self.with_factors(in_levels.factors())
                .differenced(&rules, &in_levels, |steps| steps.error_root)?;
        Report { settings: self, rules: &rules, search, search_warning, in_levels, differenced }
            .assemble()
    }

    /// The steps on quasi-differences, if the rules and the errors of the fit `in_levels` call for them.
    fn differenced(
        &self,
        rules: &MlRules,
        in_levels: &Steps,
        root_left: impl Fn(&Steps) -> f64,
    ) -> Result<Option<Differenced<Steps>>> {
        let (sample, fit) =
            (&in_levels.rows.sample, |design: &Design| Steps::new(self, rules, design));
        match self.error_root {
            _ if !rules.quasi_difference => Ok(None),
            Some(root) => Differenced::at(sample, root, fit),
            None => Differenced::iterate(sample, in_levels.error_root, fit, root_left),
        }
    }

    /// The units that the factor analysis can use, and the time-invariant regressors.
    pub(crate) fn choose_sample(&self, design: &Design) -> Result<(BlockSample, Vec<Term>)> {
        self.check()?;
        invariant::refuse_as_regressors(&design.sample().select()?)?;
        let terms = match &self.time_invariant {
            Some(terms) if self.method.is_lv() => design.terms(terms)?,
            _ => Vec::new(),
        };
        if let (Some(most), Count::Fixed(count)) = (self.searched_up_to, self.factors) {
            let rows = BlockSample::new(design, &terms, Count::Auto, None, most)?;
            if count <= rows.most {
                return Ok((rows, terms));
            }
        }
        let rows =
            BlockSample::new(design, &terms, self.factors, self.max_factors, DEFAULT_MAX_FACTORS)?;
        Ok((rows, terms))
    }

    /// With r given, and so with no search for it.
    fn with_factors(&self, count: usize) -> Self {
        Self {
            factors: Count::Fixed(count),
            max_factors: None,
            criterion: None,
            searched_up_to: None,
            ..self.clone()
        }
    }

    /// With r held at the number that it chose, on the units that its search used.
    fn with_chosen_factors(&self, chosen: usize) -> Self {
        let mut held = self.with_factors(chosen);
        held.searched_up_to = match self.factors {
            Count::Auto => Some(self.max_factors.unwrap_or(DEFAULT_MAX_FACTORS)),
            Count::Fixed(_) => self.searched_up_to,
        };
        held
    }

    fn with_counts_of(&self, fit: &Fit) -> Option<Self> {
        let mut held = self.with_chosen_factors(fit.single_factor_count("total")?);
        if self.method.restricts_loadings() {
            held.outcome_factors = Count::Fixed(fit.single_factor_count("outcome")?);
        }
        if fit.rules()?.values().get("quasi_difference") == Some(&true.into()) {
            held.error_root = Some(Differenced::<()>::root_of(fit));
        }
        Some(held)
    }
}

impl Estimator for Ml {
    fn support(&self) -> Support {
        Support::new().gaps(true).dynamics(true).controls()
    }

    fn sample(&self, design: &Design) -> Result<Sample> {
        let (rows, _) = self.choose_sample(design)?;
        Ok(rows.sample)
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fit(design).map(Fit::from)
    }

    /// Holds both numbers of factors, and the root of any quasi-differences.
    fn held_at(&self, fit: &Fit) -> Option<Box<dyn Estimator>> {
        Some(Box::new(self.with_counts_of(fit)?))
    }

    fn alternatives(&self, fit: &Fit) -> Vec<Alternative> {
        let mut alternatives = Vec::new();
        if let Some(chosen) = fit.single_factor_count("total") {
            alternatives.extend(Alternative::counts("factors", chosen, |count| {
                if count == chosen {
                    self.with_chosen_factors(count)
                } else {
                    self.with_factors(count)
                }
            }));
        }
        // CV restricts no loading, so it would give the same slopes with every r₁.
        if self.method.restricts_loadings()
            && let Some(chosen) = fit.single_factor_count("outcome")
        {
            let held = self.with_counts_of(fit).unwrap_or(self.clone());
            let with_count = |count: usize| held.clone().outcome_factors(count);
            alternatives.extend(Alternative::counts("outcome_factors", chosen, with_count));
        }
        alternatives
    }

    fn twins(&self, fit: &Fit) -> Option<Twins> {
        let (pooled, mean_group) = match self.method {
            MlMethod::Ilv | MlMethod::PooledLv => (MlMethod::PooledLv, MlMethod::Ilv),
            MlMethod::Lv => (MlMethod::PooledLv, MlMethod::Lv),
            MlMethod::Cv | MlMethod::PooledCv => (MlMethod::PooledCv, MlMethod::Cv),
            MlMethod::PooledMl => (MlMethod::PooledMl, MlMethod::Ilv),
        };
        let held = Self { vcov: None, ..self.with_counts_of(fit)? };
        Some(Twins::new(
            Self { method: pooled, mean: None, ..held.clone() },
            held.method(mean_group),
        ))
    }
}
