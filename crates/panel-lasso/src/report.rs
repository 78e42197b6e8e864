//! From the working scale back to the data's, and into the result that all estimators share.

use panel_core::inference::UnitSlopes;
use panel_core::text::{counted, list};
use panel_core::{
    Choice, Count, Detail, Distribution, Estimates, FactorSet, Fit, FitBuilder, Matrix, Method,
    Result, TableSection, Term, Warning,
};

use crate::factor_counts::{I0, I1};
use crate::grouping::Grouping;
use crate::inference::Solution;
use crate::input::Input;
use crate::options::{Lasso, LassoMethod, LassoVariance};
use crate::result::LassoFit;
use crate::search::{Selection, Trial};
use crate::start::Start;
use crate::unit_slopes::UnitEstimates;
use crate::{borderline, equality, persistence};

/// A group with fewer units than this has unreliable standard errors.
const TINY_GROUP: usize = 5;

pub(crate) fn assemble(
    settings: &Lasso,
    input: &Input,
    start: &Start,
    solution: &Solution,
    units: UnitEstimates,
) -> Result<LassoFit> {
    let (grouping, sizes) = (&solution.grouping, solution.grouping.sizes());
    let report = Report { settings, input, start, grouping, sizes: &sizes };
    let estimates = report.estimates(solution);
    let tests = equality::tests(&estimates, &sizes, settings.variance());
    let outcome = input.in_outcome_units(input.variables[0].clone());
    let residuals =
        input.in_outcome_units(grouping.residuals.idiosyncratic.clone().scaled(start.scales[0]));
    let variance = match settings.variance() {
        LassoVariance::LeaveOneOut => "clustered by unit, leaving each out in turn",
        LassoVariance::Published => "clustered by unit",
    };
    let mut fit = Fit::builder(report.heading(), &input.sample, estimates, &outcome, residuals)
        .vcov(settings.variance().name(), variance)
        .fitted_slopes(settings.unit_slopes.as_deref(), report.fitted_slopes())
        .factor_choices(start.counts.choices.clone())
        .rules(settings.rules())
        .factor_sets(report.factor_sets())
        .removed_series(report.removed_series())
        .tests(tests)
        .iteration(
            "The estimation of the groups and their slopes",
            grouping.state.convergence,
            "Try other numbers of groups or factors",
        )
        .warnings(report.warnings());
    fit = report.with_groups(fit);
    fit = report.with_settings(fit);
    if let Some(selection) = &grouping.selection {
        fit = report.with_search(fit, selection);
    }
    fit = report.with_units(fit, units);
    if grouping.count() > 1 {
        fit = report.with_rivals(fit)?;
    }
    Ok(LassoFit { fit: fit.finish()?, group_sizes: sizes })
}

struct Report<'a> {
    settings: &'a Lasso,
    input: &'a Input,
    start: &'a Start,
    grouping: &'a Grouping,
    /// The number of units in each group.
    sizes: &'a [usize],
}

impl Report<'_> {
    fn has_factors(&self) -> bool {
        self.grouping.state.factors.cols() > 0
    }

    fn heading(&self) -> Method {
        let name = match self.settings.method {
            LassoMethod::Cup => "Cup-Lasso",
            LassoMethod::PostBc => "bias-corrected post-Lasso",
            LassoMethod::PostFm => "fully modified post-Lasso",
            LassoMethod::CLasso => "C-Lasso, not corrected for bias",
            LassoMethod::Stationary if self.has_factors() => "stationary post-Lasso with factors",
            LassoMethod::Stationary => "stationary post-Lasso",
        };
        Method::new("lasso", self.settings.method.name(), format!("Latent groups: {name}"))
    }

    fn estimates(&self, Solution { slopes, .. }: &Solution) -> Estimates {
        let (grouped, count) = (self.input.grouped, slopes.values.len());
        let (mut terms, mut values, mut error_scales) = (Vec::new(), Vec::new(), Vec::new());
        let (mut groups, mut distributions) = (Vec::new(), Vec::new());
        for (row, slope) in slopes.values.iter().enumerate() {
            let (group, k) = (row / grouped, row % grouped);
            let (size, scale) = (self.sizes[group], self.start.slope_scale(k));
            terms.push(self.input.terms[k].to_string());
            values.push(slope * scale);
            // One unit has no spread to estimate a variance from.
            error_scales.push(if size > 1 { scale } else { f64::NAN });
            groups.push(group + 1);
            distributions.push(match self.settings.variance() {
                LassoVariance::LeaveOneOut => {
                    Distribution::StudentT { df: (size - 1).max(1) as f64 }
                }
                LassoVariance::Published => Distribution::Normal,
            });
        }
        let covariance = Matrix::from_fn(count, count, |j, k| {
            slopes.covariance[(j, k)] * error_scales[j] * error_scales[k]
        });
        let influence = Matrix::from_fn(count, slopes.influence.cols(), |row, unit| {
            slopes.influence[(row, unit)] * error_scales[row]
        });
        Estimates::new(terms, values, covariance, Distribution::Normal)
            .in_groups(groups, distributions)
            .with_influence(influence)
    }

    /// The slopes at which the residuals were taken, in the data's units even under standardisation. They
    /// have no bias correction. There is a row for each of the formula's regressors, and then for each
    /// with unit slopes, and a term that is in both has its slope in the second.
    fn fitted_slopes(&self) -> Matrix {
        let Input { sample, terms, grouped, divisors, .. } = self.input;
        let position_in_grouped = |term: &Term| terms[..*grouped].iter().position(|x| x == term);
        let in_formula = sample.design().regressors().iter().map(position_in_grouped);
        let rows = Vec::from_iter(in_formula.chain((*grouped..terms.len()).map(Some)));
        Matrix::from_fn(rows.len(), sample.units(), |row, unit| {
            let Some(k) = rows[row] else { return 0.0 };
            let slope = self.grouping.state.slopes[(k, unit)] * self.start.slope_scale(k);
            slope * divisors[0][unit] / divisors[1 + k][unit]
        })
    }

    /// With `F'F/T = I`, and the loadings in the outcome's units.
    fn factor_sets(&self) -> [FactorSet; 2] {
        let (sample, residuals) = (&self.input.sample, &self.grouping.residuals);
        let root_periods = (sample.periods() as f64).sqrt();
        let set = |name: &str, factors: &Matrix, loadings: &Matrix| {
            let loadings = loadings.clone().scaled(self.start.scales[0] / root_periods);
            let named =
                (sample.design().outcome().to_string(), self.input.in_outcome_units(loadings));
            FactorSet::new(name, factors.clone().scaled(root_periods), vec![named])
        };
        let projected = if self.settings.is_stationary() { I0 } else { I1 };
        [
            set(projected.name, &self.grouping.state.factors, &residuals.loadings),
            set(I0.name, &residuals.weak_factors, &residuals.weak_loadings),
        ]
    }

    /// Both kinds of factor, and any trend.
    fn removed_series(&self) -> Matrix {
        let factors = self.grouping.state.factors.beside(&self.grouping.residuals.weak_factors);
        let powers = if self.settings.trend { 2 } else { 0 };
        factors.beside(&Matrix::from_fn(factors.rows(), powers, |t, power| {
            (t as f64).powi(power as i32)
        }))
    }

    fn warnings(&self) -> Vec<Warning> {
        let (settings, sample) = (self.settings, &self.input.sample);
        let mut warnings = self.start.counts.warnings.clone();
        if let Some(selection) = &self.grouping.selection {
            warnings.extend_from_slice(&selection.warnings);
        }
        let (occupied, empty) = (self.grouping.count(), self.grouping.empty_groups());
        if empty > 0 {
            let all = occupied + empty;
            let message =
                format!("Of {all} groups, {empty} ended empty. Only the others are reported.");
            warnings.push(Warning::new("empty-group", message));
        }
        let tiny =
            Vec::from_iter((1..=occupied).filter(|group| self.sizes[group - 1] < TINY_GROUP));
        if !tiny.is_empty() {
            let message = format!(
                "There are fewer than {TINY_GROUP} units in group {}, so its inference is unreliable.",
                list(&tiny)
            );
            warnings.push(Warning::new("tiny-group", message));
        }
        let searches = [
            ("groups", settings.groups, settings.max_groups),
            ("i1_factors", settings.i1_factors, settings.max_i1_factors),
            ("i0_factors", settings.i0_factors, settings.max_i0_factors),
        ];
        for (setting, count, most) in searches {
            if count != Count::Auto && most.is_some() {
                let message = format!("⟨{setting}⟩ is given, so ⟨max_{setting}⟩ had no effect.");
                warnings.push(Warning::new("unused-option", message));
            }
        }
        if !settings.bias_correct
            && let Some(warning) = sample.design().dynamic_bias("See ⟨bias_correct⟩")
        {
            warnings.push(warning);
        }
        warnings.extend(persistence::warnings(settings, self.input));
        if let Some(warning) = panel_factors::small_panel_warning(sample.mask()) {
            warnings.push(warning);
        }
        warnings
    }

    fn with_groups(&self, mut fit: FitBuilder) -> FitBuilder {
        let grouping = self.grouping;
        if let Some(known) = &self.input.known_groups {
            let row = |(&first_number, number): (&usize, usize)| {
                [("name", known.names[first_number].as_str().into()), ("group", number.into())]
            };
            let rows = grouping.first_numbers.iter().zip(1..).map(row);
            fit = fit.detail("known_groups", "Known groups", Detail::table(rows));
        }
        fit = fit.detail("groups", "Groups", grouping.count());
        if grouping.empty_groups() > 0 {
            let all = grouping.count() + grouping.empty_groups();
            fit = fit.detail("groups_with_empty", "With empty groups", all);
        }
        fit.unit_groups(grouping.state.groups.iter().map(|group| group + 1).collect())
    }

    fn with_settings(&self, mut fit: FitBuilder) -> FitBuilder {
        let settings = self.settings;
        if let Some(selection) = &self.grouping.selection {
            fit = fit.detail("penalty", "Penalty constant", selection.chosen.constant);
            fit = fit.detail("scaling", "Penalty scaling", settings.scaling_in_use().name());
        }
        if !settings.is_stationary() {
            let bandwidth = settings.bandwidth_for(self.input.sample.periods());
            fit = fit
                .detail("kernel", "Kernel", settings.kernel.name())
                .detail("bandwidth", "Bandwidth", bandwidth)
                .detail("pooling", "Long-run pooling", settings.pooling.name());
        }
        if settings.bias_correct {
            let (in_full, in_brief) = if self.has_factors() {
                ("analytical, as in ife", "analytical")
            } else {
                ("half-panel jackknife", "half-panel jackknife")
            };
            fit = fit.detail("bias_correction", "Bias correction", in_full);
            fit = fit.table_row(TableSection::Method, "Bias correction", in_brief);
        }
        if settings.standardize {
            fit = fit.detail("standardized", "Standardised", true);
            fit = fit.table_row(TableSection::Method, "Standardised", Detail::Flag(true));
        }
        if settings.trend {
            fit = fit.detail("trend", "Unit trends", true);
            fit = fit.table_row(TableSection::Method, "Unit trends", Detail::Flag(true));
        }
        fit
    }

    fn with_search(&self, fit: FitBuilder, selection: &Selection) -> FitBuilder {
        if selection.trials.len() == 1 {
            return fit;
        }
        let row = |trial: &Trial| {
            [
                ("groups", trial.groups.into()),
                ("penalty", trial.constant.into()),
                ("criterion", trial.criterion.into()),
            ]
        };
        let table = Detail::table(selection.trials.iter().map(row));
        let fit = fit.detail("group_rule", "Group rule", self.settings.group_rule.name());
        fit.detail("group_search", "Group search", table)
    }

    fn with_units(&self, fit: FitBuilder, mut units: UnitEstimates) -> FitBuilder {
        for estimate in &mut units.estimates {
            for (k, slope) in estimate.slopes.iter_mut().enumerate() {
                let scale = self.start.slope_scale(k);
                *slope *= scale;
                if let Some(std_error) = &mut estimate.std_errors[k] {
                    *std_error *= scale;
                }
            }
        }
        let terms = self.input.terms.iter().map(Term::to_string).collect();
        let slopes = UnitSlopes::new(terms, units.estimates.into_iter().map(Ok).collect());
        let what = "The refinement of the unit slopes";
        fit.iteration(what, units.convergence, "Use fewer I(0) factors").unit_slopes(slopes)
    }

    fn with_rivals(&self, fit: FitBuilder) -> Result<FitBuilder> {
        let rivals = borderline::rivals(&self.start.problem, &self.grouping.state)?;
        let on_border = (0..rivals.len()).filter(|&unit| rivals[unit].is_close());
        let names = Vec::from_iter(on_border.map(|unit| self.input.sample.unit_name(unit)));
        let border = if names.is_empty() {
            "none".into()
        } else {
            format!("{}: {}", counted(names.len(), "unit"), list(&names))
        };
        let nearest = rivals.iter().map(|rival| (rival.group + 1).into());
        let ratios = rivals.iter().map(|rival| rival.distance_ratio.into());
        Ok(fit
            .unit_detail("nearest_group", nearest.collect())
            .unit_detail("distance_ratio", ratios.collect())
            .detail("borderline", "Borderline", border))
    }
}
