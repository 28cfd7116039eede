//! The lattice spacing of SU(2) and SU(3) with the Wilson action, as a function of β.

use crate::error::require;
use crate::model::Description;
use crate::{Ensemble, Error, Result};

/// A scale setting: ln a as a cubic in β, which is refused outside the range it was fitted on.
///
/// Lengths are in units of 1/√σ for SU(2) and of r₀ for SU(3).
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    group: &'static str,
    range: (f64, f64),
    centre: f64,
    coefficients: [f64; 4],
    critical_temperature: f64,
}

impl Scale {
    /// ln σa² = −2.68 − 6.82x − 1.90x² + 9.96x³ with x = β − 2.4, and T_c = 0.7091(36) √σ (arXiv:1604.05544).
    pub const SU2: Self = Self {
        group: "SU(2)",
        range: (2.25, 2.6),
        centre: 2.4,
        coefficients: [-2.68 / 2.0, -6.82 / 2.0, -1.90 / 2.0, 9.96 / 2.0],
        critical_temperature: 0.7091,
    };

    /// ln a/r₀ = −1.6804 − 1.7331x + 0.7849x² − 0.4428x³ with x = β − 6 (Necco and Sommer), and
    /// T_c = 0.7457(45)/r₀ (arXiv:1503.05652).
    pub const SU3: Self = Self {
        group: "SU(3)",
        range: (5.7, 6.92),
        centre: 6.0,
        coefficients: [-1.6804, -1.7331, 0.7849, -0.4428],
        critical_temperature: 0.7457,
    };

    /// The scale setting of a four-dimensional SU(2) or SU(3) model.
    pub fn of(model: &Description) -> Result<Self> {
        match (model.colours, model.dims.len()) {
            (Some(2), 4) => Ok(Self::SU2),
            (Some(3), 4) => Ok(Self::SU3),
            _ => Err(Error::Invalid(format!("{model} has no scale setting; only SU(2) and SU(3) in 4 dimensions do"))),
        }
    }

    /// The lattice spacing: a√σ for SU(2), a/r₀ for SU(3).
    pub fn spacing(&self, beta: f64) -> Result<f64> {
        let (x, [c0, c1, c2, c3]) = (self.offset(beta)?, self.coefficients);
        Ok(libm::exp(c0 + x * (c1 + x * (c2 + x * c3))))
    }

    /// −dβ / d ln a, which turns a difference of plaquettes into the trace anomaly.
    pub fn slope(&self, beta: f64) -> Result<f64> {
        let (x, [_, c1, c2, c3]) = (self.offset(beta)?, self.coefficients);
        Ok(-1.0 / (c1 + x * (2.0 * c2 + x * 3.0 * c3)))
    }

    /// T/T_c on a lattice with `n0` sites in time. The error of T_c, about 0.5%, scales all temperatures alike.
    pub fn t_over_tc(&self, beta: f64, n0: usize) -> Result<f64> {
        require!(n0 > 0, "a temperature needs at least one site in time");
        Ok(1.0 / (n0 as f64 * self.spacing(beta)? * self.critical_temperature))
    }

    /// The β at which a lattice with `n0` sites in time has this T/T_c: the inverse of [`t_over_tc`](Self::t_over_tc).
    pub fn beta_at(&self, t_over_tc: f64, n0: usize) -> Result<f64> {
        let (mut low, mut high) = self.range;
        let (coldest, hottest) = (self.t_over_tc(low, n0)?, self.t_over_tc(high, n0)?);
        require!(
            (coldest - 1e-12..=hottest + 1e-12).contains(&t_over_tc),
            "the {} scale setting holds for beta from {low} to {high}, where {n0} sites in time have T/Tc from \
             {coldest:.4} to {hottest:.4}; it is not extrapolated to {t_over_tc}",
            self.group
        );
        for _ in 0..60 {
            let middle = 0.5 * (low + high);
            if self.t_over_tc(middle, n0)? < t_over_tc { low = middle } else { high = middle }
        }
        Ok(high)
    }

    /// T/T_c is at least this. Above the range of the setting it is higher still; below, nothing is known.
    pub(super) fn least_t_over_tc(&self, beta: f64, n0: usize) -> f64 {
        self.t_over_tc(beta.min(self.range.1), n0).unwrap_or(0.0)
    }

    fn offset(&self, beta: f64) -> Result<f64> {
        let (low, high) = self.range;
        // A β computed to be the end of the range may miss it by rounding.
        require!(
            (low - 1e-12..=high + 1e-12).contains(&beta),
            "the {} scale setting holds for beta from {low} to {high} and is not extrapolated to {beta}",
            self.group
        );
        Ok(beta - self.centre)
    }
}

/// T/T_c of an ensemble's lattice at its present β.
pub fn t_over_tc(ensemble: &Ensemble) -> Result<f64> {
    let scale = Scale::of(ensemble.model())?;
    // A weight on a region is a defect, but one on all the lattice changes its spacing.
    for (name, value) in ensemble.couplings().into_iter().filter(|(_, value)| *value != 1.0) {
        let selection = ensemble.model().settings.iter().find(|(key, _)| *key == format!("{name}.on"));
        require!(
            selection.is_none_or(|(_, selection)| selection.contains("region")),
            "the scale setting is that of the isotropic Wilson action, so it does not hold at `{name}` = {value}"
        );
    }
    scale.t_over_tc(ensemble.coupling("beta")?, ensemble.simulation().time_extent(ensemble.model()))
}

/// T/T_c of a model at `beta`, or `None` if no scale setting holds there.
pub fn t_over_tc_if_known(model: &Description, beta: f64) -> Option<f64> {
    Scale::of(model).and_then(|scale| scale.t_over_tc(beta, model.dims[0])).ok()
}
