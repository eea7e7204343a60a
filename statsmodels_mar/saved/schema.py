"""All that a saved file can hold: each record's tag, today's class for it, and its saved fields.

Tags and saved names, once released, keep their meaning for good. So moving or renaming a class
changes only this table, and ``saved=attribute`` follows a field that is renamed. A new field needs
a default. Anything else needs a migration.
"""

from statsmodels_mar._storage.registry import register
from statsmodels_mar.auto.choices import Cycles
from statsmodels_mar.auto.effects import Effects
from statsmodels_mar.auto.fit import AutoFit
from statsmodels_mar.auto.members import Members, Projection
from statsmodels_mar.auto.smoothing import Trend
from statsmodels_mar.auto.spread import Spread
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.dates.calendar import Calendar
from statsmodels_mar.data.labels import Labels
from statsmodels_mar.data.networks.dated import DatedWeights
from statsmodels_mar.data.options import Options
from statsmodels_mar.data.panel import Panel
from statsmodels_mar.data.regressors.formula import Formula, Importable
from statsmodels_mar.data.transform import Transform
from statsmodels_mar.dynamics.instrument import ByInstrument, Instrument
from statsmodels_mar.dynamics.scenarios import ShockPaths
from statsmodels_mar.dynamics.schemes import BySeries
from statsmodels_mar.dynamics.shocks import Shocks
from statsmodels_mar.dynamics.signs import BySigns, Restriction, Rotations
from statsmodels_mar.estimation.bayes.estimator import BayesEstimator
from statsmodels_mar.estimation.bayes.prior import Prior
from statsmodels_mar.estimation.drifting import Drifting
from statsmodels_mar.estimation.error_covariance import (
    CommonShocks,
    Diagonal,
    Separable,
    Unrestricted,
)
from statsmodels_mar.estimation.estimate import Estimate, Tuning
from statsmodels_mar.estimation.mar.estimator import MAREstimator
from statsmodels_mar.estimation.mar.shrinkage import ShrinkageEstimator
from statsmodels_mar.estimation.marma.estimator import MARMAEstimator
from statsmodels_mar.estimation.marma.shrinkage import MARMAShrinkageEstimator
from statsmodels_mar.estimation.mecm.estimator import MECMEstimator
from statsmodels_mar.estimation.mecm.sweeps import Side
from statsmodels_mar.estimation.pooled.estimator import PooledEstimator
from statsmodels_mar.estimation.pooled.ridge import PooledRidge
from statsmodels_mar.estimation.posterior import Posterior
from statsmodels_mar.estimation.reduced_rank.estimator import ReducedRankEstimator
from statsmodels_mar.estimation.sigmar.covariance import UnrestrictedFit
from statsmodels_mar.estimation.sigmar.estimator import SIGMAREstimator
from statsmodels_mar.estimation.standard_errors.gauge import Gauge
from statsmodels_mar.estimation.standard_errors.leverage import Restored
from statsmodels_mar.estimation.standard_errors.sandwich import FactoredCovariance
from statsmodels_mar.estimation.static import StaticEstimator
from statsmodels_mar.estimation.volatility import Recent, Recovering, Volatility
from statsmodels_mar.fitted.facts import Basis, SampleFacts
from statsmodels_mar.fitted.fit import Applied, Fitted
from statsmodels_mar.fitted.forecaster import Handmade
from statsmodels_mar.fitted.imputation import Imputation
from statsmodels_mar.fitted.inferable import Provenance
from statsmodels_mar.fitted.stripped import StoredCovariance, Stripped
from statsmodels_mar.forecasting.derived import Change, PercentChange, Resample, Totals
from statsmodels_mar.forecasting.distribution import Distribution
from statsmodels_mar.forecasting.marginals import Parametric, Tabulated
from statsmodels_mar.forecasting.mixture import Mixture
from statsmodels_mar.forecasting.outlook import Intervals, PosteriorPaths
from statsmodels_mar.forecasting.request import Request
from statsmodels_mar.forecasting.targets import Target
from statsmodels_mar.inference.hypothesis import HypothesisTest
from statsmodels_mar.process.conditioning import Conditioning, Observations
from statsmodels_mar.process.correction import Change as ChangePair
from statsmodels_mar.process.correction import Correction, Relations
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.linear import Process
from statsmodels_mar.process.noise import Empirical, Equicorrelated, Factored, Structured
from statsmodels_mar.process.path import GaussianPath
from statsmodels_mar.process.polynomial import LagPolynomial
from statsmodels_mar.process.pooled import Pooled
from statsmodels_mar.process.terms import Dense, Own, Pair
from statsmodels_mar.report.table import Number, Table
from statsmodels_mar.saved.migrations import Affine

register("labels", Labels, "rows columns form plain header dims absent")
register("calendar", Calendar, "index unit step freq")
register("panel", Panel, "values labels calendar")
register("dated_weights", DatedWeights, "matrices starts")
register("importable", Importable, "module name")
register(
    "formula",
    Formula,
    "text time column namespace left_records right_records varying column_records",
)
register(
    "options",
    Options,
    "trend seasonal period diff seasonal_diff standardize missing exclude transform observed",
)
register("transform", Transform, "kinds")
register(
    "dataset",
    Dataset,
    "panel exog exog_names options scale trend_start season_start formula column_exog_names "
    "weights",
)

register("pair", Pair, "name right_name lag left right on_errors")
register("dense", Dense, "name lag matrix support on_errors")
register("own", Own, "name lag weights on_errors")
register(
    "pooled", Pooled, "name lag left over columns network scale profile own_row on_errors centre"
)
register("change_pair", ChangePair, "name right_name lag left right on_errors")
register("relations", Relations, "alpha beta pivots")
register("correction", Correction, "rows columns")
register("polynomial", LagPolynomial, "terms order shape present")
register("process", Process, "ar ma")
register("equation", Equation, "terms deterministic present column_effects offset")
register("empirical_noise", Empirical, "root")
register("structured_noise", Structured, "deviations row column")
register("observations", Observations, "shape lines cells weights values")
register("conditioning", Conditioning, "observed whiten effects")
register("gaussian_path", GaussianPath, "mean process noise lead extra learnt scales")

register("separable", Separable, "row column n_params")
register("diagonal", Diagonal, "variances n_params")
register("unrestricted", Unrestricted, "matrix n_params")
register("common_shocks", CommonShocks, "within between columns n_params")
register("steady", Volatility, "")
register("recent", Recent, "alike")
register("recovering", Recovering, "alike")
register("tuning", Tuning, "alpha columns path")
register("estimate", Estimate, "equation df converged n_iter errors tuning details root posterior")
register("drifting", Drifting, "usual groups steps chances")
register(
    "posterior",
    Posterior,
    "chains params row column cell_sizes volatility path outlying spreads prior_mean radii rhat "
    "effective_size",
)
register("prior", Prior, "mean own rows columns")
register("bayes", BayesEstimator, "prior volatility draws warmup chains seed n_jobs progress")
register("restored_covariance", Restored, "rest regressors noise start")
register("factored_covariance", FactoredCovariance, "left right regressors noise by_date")
register("gauge", Gauge, "noise crowding regressors by_pair coefficients")
register("mar", MAREstimator, "method terms rank tol maxiter")
register("shrinkage", ShrinkageEstimator, "alpha tol maxiter volatility")
register("static", StaticEstimator, "method likelihood")
register("marma", MARMAEstimator, "method likelihood ma_order tol maxiter withholds")
register("marma_shrinkage", MARMAShrinkageEstimator, "ma_order alpha tol maxiter volatility")
register("pooled_estimator", PooledEstimator, "network bias_correction")
register("pooled_forecaster", PooledRidge, "network memory period volatility")
register("reduced_rank", ReducedRankEstimator, "rank")
register("mecm_side", Side, "rank pivots span exogenous")
register("mecm", MECMEstimator, "sides trend tol maxiter")
register("unrestricted_fit", UnrestrictedFit, "coefs coefs_bse sigma2 sigma2_bse")
register(
    "sigmar",
    SIGMAREstimator,
    "method terms names networks network_lags sparse alpha tol maxiter error_cov lasso "
    "shrink_network requested",
)

register("imputation", Imputation, "mean se tail")
register("handmade", Handmade, "dataset given given_root")
register(
    "sample_facts",
    SampleFacts,
    "nobs span row_spread constant_series excluded_dates missing_share positive_rows",
)
register("basis", Basis, "nobs span gauge wild_dates lone_dates groups seasonal_rows swamped jumps")
register("estimation", Provenance, "estimator estimate cov_type automatic")
register("fitted", Fitted, "dataset estimation=provenance hold_back saved_jackknife")
register("applied", Applied, "dataset estimation=provenance origin shared_edge_noise")
register("covariance", StoredCovariance, "diagonal upper reason")
register(
    "stripped",
    Stripped,
    "dataset estimation=provenance kept_facts kept_basis kept_root kept_recent_errors kept_llf "
    "kept_errors kept_covariance kept_sandwich kept_imputation kept_deviations "
    "kept_calm_shares kept_noise",
)

register(
    "hypothesis_test",
    HypothesisTest,
    "title h0 test_statistic df pvalue crit_value signif reps notes limit drawn date",
)

register("change", Change, "periods rows")
register("percent_change", PercentChange, "periods rows")
register("resample", Resample, "lengths dropped how")
register("totals", Totals, "weights over_rows keep")
register("parametric_marginals", Parametric, "centre spread df transform")
register("tabulated_marginals", Tabulated, "scores quantiles mean deviation")
register("distribution", Distribution, "path df transform past dates steps")
register("mixture", Mixture, "path df transform past dates steps components")
register("target", Target, "name cell steps mean kind")
register("request", Request, "dates regressors given targets")
register("intervals", Intervals, "decay param_uncertainty")
register("posterior_paths", PosteriorPaths, "fit request intervals")

register(
    "shocks",
    Shocks,
    "periods kind levels separable structured row_order column_order size cell_order long_run",
)
register("restriction", Restriction, "name cells signs zeros")
register("rotations", Rotations, "restrictions horizons weights tried levels owners")
register("instrument", Instrument, "values target")
register("by_series", BySeries, "fit shocks")
register("by_signs", BySigns, "fit shocks rotations")
register("by_instrument", ByInstrument, "fit shocks instrument")
register("shock_paths", ShockPaths, "scheme which request intervals kept")

register("number", Number, "value spec layout")
register("table", Table, "title header rows gap stubs")

register("affine", Affine, "in_time across offset")

register("equicorrelated_noise", Equicorrelated, "deviations within common")
register("factored_noise", Factored, "root own")
register("auto_fit", AutoFit, "dataset effects before edge after")
register("auto_effects", Effects, "weekdays regressors")
register("auto_cycles", Cycles, "period long horizon")
register("auto_members", Members, "cycles coefs trust profile pooled pooled_weight scale")
register(
    "auto_projection",
    Projection,
    "members last removed cycle trend corrections pooled moves jump spread filled",
)
register("auto_trend", Trend, "level slopes damping")
register("auto_spread", Spread, "deviations stale ceiling correlation")
