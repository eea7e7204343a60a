import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.tools.sm_exceptions import SpecificationWarning

from statsmodels_mar import MAR, SIGMAR, datasets
from statsmodels_mar.estimation.sigmar.lasso import lasso_pass
from tests.support import COLUMNS, dense_sandwich, derivative, frame, matrices, network, unvec, vec

W, OTHER = network(4), network(4, seed=1)
A = np.array([[0.6, 0.2], [-0.1, 0.5]])
B = 0.8 * np.eye(4) + 0.2 * np.eye(4, k=1)
C = np.array([[0.4, 0.15], [-0.1, 0.3]])
S = np.zeros((8, 8))
S[0, 7], S[5, 0] = 0.3, -0.3
METHODS = ["pml", "qmle", "bc"]


def simulate(nobs, now=None, lags=None, skewed=False):
    now = np.kron(W, C) if now is None else now
    lags, rng = lags or [np.kron(B, A) + S], np.random.default_rng(0)
    x = rng.exponential(size=(nobs + 50, 8)) if skewed else rng.standard_normal((nobs + 50, 8)) + 1
    multiplier = np.linalg.inv(np.eye(8) - now)
    for t in range(2, len(x)):
        x[t] = multiplier @ (x[t] + sum(c @ x[t - k] for k, c in enumerate(lags, 1)))
    return unvec(x[50:], 2)


def structural(res, x, params, present=None):
    """M, and the errors with `present` standing in for X_t in the network term."""
    found, y = matrices(res, params), vec(x)
    now, phi = np.kron(W, found["C"]), np.kron(found["B.L1"], found["A.L1"]) + found.get("S.L1", 0)
    present = y[1:] if present is None else present
    return np.eye(8) - now, y[1:] - present @ now.T - y[:-1] @ phi.T - found["const"].flatten("F")


def var_fitted(x):
    z = np.c_[vec(x)[:-1], np.ones(len(x) - 1)]
    return z @ np.linalg.lstsq(z, vec(x)[1:], rcond=None)[0]


@pytest.mark.parametrize("method", METHODS)
def test_recovers_a_known_process(method):
    res = SIGMAR(simulate(6000), W).fit(method)
    assert ((res.S != 0).to_numpy() == (S != 0)).all()
    assert (np.abs(res.C - C) < 4 * res.matrix("C", "bse")).all(axis=None)
    assert_allclose(res.structural_coefs[0], np.kron(B, A) + S, atol=0.05)
    assert_allclose(res.multiplier @ res.structural_coefs, res.coefs, atol=1e-12)
    assert_allclose(res.sigma2, 1, atol=0.05)
    assert_allclose(np.mean(res.sigma2), np.mean(res.structural_resid**2))


def per_date_loglike(res, x, params):
    m, errors = structural(res, x, params[:-2])
    variances = np.tile(np.exp(params[-2:]), 4)
    return (
        np.linalg.slogdet(m)[1]
        - (np.log(2 * np.pi * variances) + errors**2 / variances).sum(axis=1) / 2
    )


@pytest.mark.slow
def test_pml_maximises_the_likelihood_and_has_its_sandwich():
    x = simulate(3000, skewed=True)
    fits = {
        cov_type: SIGMAR(x, W).fit(cov_type=cov_type, error_cov="rows")
        for cov_type in ("nonrobust", "sandwich", "HC0")
    }
    res = fits["HC0"]
    at = np.r_[res.params, np.log(res.sigma2)]
    scores = derivative(lambda params: per_date_loglike(res, x, params), at)
    assert_allclose(per_date_loglike(res, x, at).sum(), res.llf)
    assert_allclose(scores.mean(axis=0), 0, atol=1e-6)
    hessian = -derivative(
        lambda p: derivative(lambda q: per_date_loglike(res, x, q).sum(), p, 1e-4), at, 1e-4
    )
    basis = np.linalg.svd(np.r_[at[:4], np.zeros(len(at) - 4)][None])[2][1:].T
    bread = basis @ np.linalg.inv(basis.T @ hessian @ basis) @ basis.T
    robust = np.sqrt(np.diag(bread @ scores.T @ scores @ bread))[:-2]
    # The package leaves out terms of the Hessian whose expectation is zero.
    assert_allclose(fits["nonrobust"].bse, np.sqrt(np.diag(bread))[:-2], rtol=0.02)
    assert_allclose(res.bse, robust, rtol=0.02)
    assert_allclose(fits["sandwich"].bse, robust, rtol=0.15)


@pytest.mark.slow
def test_qmle_maximises_likelihood_18_and_has_theorem_2():
    x = simulate(2000, skewed=True)
    res, y = SIGMAR(x, W).fit("qmle", cov_type="HC0"), vec(x)
    resid = y[1:] - var_fitted(x)

    def profile(c):
        m = np.eye(8) - np.kron(W, c.reshape(2, 2))
        return 4 * np.log(np.mean((resid @ m.T) ** 2)) - np.linalg.slogdet(m)[1]

    assert_allclose(
        res.C.to_numpy().ravel(), optimize.minimize(profile, C.ravel(), tol=1e-10).x, atol=1e-4
    )
    z, centred, free = y[:-1] - y[:-1].mean(axis=0), y[1:] - y[1:].mean(axis=0), res.unrestricted

    def loglike(params):
        m = np.eye(8) - np.kron(W, params[:4].reshape(2, 2))
        errors = centred @ m.T - z @ params[4:-1].reshape(8, 8).T
        return (
            np.linalg.slogdet(m)[1]
            - 4 * np.log(params[-1])
            - (errors**2).sum(axis=1) / (2 * params[-1])
        )

    at = np.r_[res.C.to_numpy().ravel(), free.coefs.ravel(), free.sigma2]
    scores = derivative(loglike, at)
    bread = np.linalg.inv(
        derivative(lambda p: derivative(lambda q: loglike(q).sum(), p, 1e-4), at, 1e-4)
    )
    found = np.r_[
        res.matrix("C", "bse").to_numpy().ravel(), free.coefs_bse.ravel(), free.sigma2_bse
    ]
    assert_allclose(scores.mean(axis=0), 0, atol=1e-6)
    assert_allclose(found, np.sqrt(np.diag(bread @ scores.T @ scores @ bread)), rtol=1e-3)


@pytest.mark.parametrize("cov_type", ["sandwich", "nonrobust", "HC0"])
def test_bc_is_equation_34_with_the_two_stage_covariance(cov_type):
    x = simulate(500)
    res, fitted = SIGMAR(x, W).fit("bc", cov_type=cov_type), var_fitted(x)
    now, r = x[1:] - x[1:].mean(axis=0), unvec(vec(x)[1:] - fitted, 2)
    rest = res.structural_resid + res.C.to_numpy() @ now @ W.T

    def moment(a, weights, b):
        return np.einsum("tij,jk,tlk->il", a, weights, b)

    corrected = (moment(rest, W, now) - moment(r, W, r)) @ np.linalg.inv(
        moment(now, W.T @ W, now) - moment(r, W.T @ W, r)
    )
    assert_allclose(res.C, corrected, atol=1e-6)
    jacobian = derivative(lambda params: structural(res, x, params, fitted)[1], res.params)
    normals, errors = (
        np.r_[res.params[:4], np.zeros(len(res.params) - 4)][None],
        vec(res.structural_resid),
    )
    expected = dense_sandwich(
        jacobian, errors, np.eye(8), normals, cov_type, res.sigma2 * np.eye(8)
    )
    assert_allclose(res.cov_params(), expected, atol=1e-8)


def test_special_cases():
    x = simulate(300)
    plain = SIGMAR(x, None, sparse=False).fit("qmle")
    assert_allclose([plain.params, plain.bse], [(ls := MAR(x).fit("ls")).params, ls.bse], atol=1e-6)
    assert SIGMAR(x, W, sparse=False).fit().matrix_names == ["A.L1", "B.L1", "C", "const"]
    assert SIGMAR(x, None).fit().matrix_names == ["A.L1", "B.L1", "S.L1", "const"]
    assert_allclose(
        SIGMAR(x, W).fit(alpha=10.0).params, SIGMAR(x, W, sparse=False).fit().params, atol=1e-6
    )
    assert len(SIGMAR(x, W).fit(alpha=0.02).links()) > len(SIGMAR(x, W).fit().links())


@pytest.mark.parametrize("method", METHODS)
def test_extensions(method):
    now = np.kron(W, C) + np.kron(OTHER, 0.2 * np.eye(2))
    first = (
        np.kron(0.5 * B, A)
        + np.kron(np.diag([1, -1, 1, -1]), [[0, 0.2], [0.2, 0]])
        - np.kron(W, 0.2 * np.eye(2))
    )
    lags = [first, np.kron(np.eye(4), -0.2 * np.eye(2))]
    weights = {"trade": W, "bank": OTHER}
    res = SIGMAR(simulate(8000, now, lags), weights, 2, terms=(2, 1), network_lags=1).fit(method)
    assert res.matrix_names[6:] == [
        "C_trade",
        "C_bank",
        "C_trade.L1",
        "C_bank.L1",
        "S.L1",
        "S.L2",
        "const",
    ]
    assert (
        np.abs(res.coefs - np.linalg.solve(np.eye(8) - now, lags)) < 4.5 * res.coefs_bse + 0.01
    ).all()
    assert_allclose(
        [np.sum(res.matrix(b).to_numpy() * w) for b in ("B.L1", "B2.L1") for w in (W, OTHER)],
        0,
        atol=1e-10,
    )
    gradient = np.zeros(len(res.params))
    gradient[4:20] = W.ravel()
    assert abs(res.cov_params(r_matrix=gradient[None])[0, 0]) < 1e-12
    assert res.df_model == len(res.params) - 9


def test_network_effects_and_test():
    x = simulate(800)
    res = SIGMAR(frame(x, "1800Q1"), W).fit()

    def effects(c):
        blocks = np.linalg.inv(np.eye(8) - np.kron(W, c.reshape(2, 2))).reshape(4, 2, 4, 2)
        return np.r_[np.einsum("jijk->ik", blocks).ravel(), blocks.sum(axis=(0, 2)).ravel()] / 4

    names = [name for name in res.params.index if name.startswith("C[")]
    c, cov, table = (
        res.params[names].to_numpy(),
        res.cov_params(column=names).to_numpy(),
        res.network_effects(),
    )
    slope = derivative(effects, c)
    assert_allclose(np.r_[table.direct, table.total], effects(c))
    assert_allclose(
        np.r_[table.direct_bse, table.total_bse], np.sqrt(np.diag(slope @ cov @ slope.T)), rtol=1e-6
    )
    assert_allclose(table.direct + table.indirect, table.total)
    assert_allclose(res.test_network().test_statistic, c @ np.linalg.solve(cov, c))
    assert res.test_network(reps=19, rng=0).pvalue == 0.05
    with pytest.raises(ValueError, match="without a network"):
        SIGMAR(x, None).fit().test_network()


def test_report(pyplot):
    res = SIGMAR(frame(simulate(800), "1800Q1"), W).fit()
    text = " ".join(str(res.summary()).split())
    assert "CPI:FRA -> GDP:USA" in text and "conditional on" in text
    assert ("CPI:FRA", "GDP:USA") in zip(res.links().source, res.links().target)
    assert len(res.plot_links().axes[0].patches) == len(res.links())
    assert len(res.plot_links(kind="chord").axes[0].patches) == len(res.links())
    axis, links = res.plot_links().axes[0], res.links()
    drawn = {x.get_text(): bar.get_width() for x, bar in zip(axis.get_yticklabels(), axis.patches)}
    assert drawn == pytest.approx(dict(zip(links.source + " \u2192 " + links.target, links.coef)))
    assert res.alpha == res.penalty_path.set_index("alpha").bic.idxmin()
    assert_allclose(res.plot_penalty_path().axes[1].lines[0].get_ydata(), res.penalty_path.bic)


@pytest.mark.slow
def test_warns_when_s_cancels_the_kronecker_term():
    model = SIGMAR(datasets.load_parity(), datasets.load_parity_distance_weights(), diff=1)
    with (
        pytest.warns(UserWarning, match="seasonal pattern"),
        pytest.warns(UserWarning, match="price_level:SWE.*cancels the Kronecker term"),
    ):
        model.fit(error_cov="rows")


def test_bc_stays_away_from_a_singular_system():
    x = simulate(400, np.kron(W, np.diag([0.995, 0.3])), [0.002 * np.eye(8)])
    with pytest.warns(UserWarning) as caught:
        res = SIGMAR(x, W, sparse=False).fit("bc")
    assert any("nearly singular" in str(warning.message) for warning in caught)
    assert_allclose(np.linalg.eigvals(np.kron(W, res.C)).real.max(), 0.97)


def test_lasso_meets_its_optimality_conditions():
    rng = np.random.default_rng(0)
    z, cross, coefs = rng.standard_normal((40, 8)), rng.standard_normal((5, 8)), np.zeros((5, 8))
    gram, thresholds = z.T @ z / 40, rng.uniform(0.2, 1.2, (5, 8))
    for _ in range(200):
        coefs = lasso_pass(gram, cross, coefs, thresholds)
    slope, used = cross - coefs @ gram, coefs != 0
    assert 0 < used.sum() < 40 and (np.abs(slope) <= thresholds)[~used].all()
    assert_allclose(slope[used], (thresholds * np.sign(coefs))[used])


@pytest.mark.slow
def test_weights_are_checked():
    y, labelled = frame(simulate(100)), pd.DataFrame(W, COLUMNS[:4], COLUMNS[:4])
    assert_allclose(SIGMAR(y, labelled.iloc[::-1, [1, 0, 3, 2]]).weights, W)
    for weights, message in [
        (
            labelled.rename(index={"FRA": "ESP"}, columns={"FRA": "ESP"}),
            "missing 'FRA'; extra 'ESP'",
        ),
        (labelled.iloc[:3], "must be square"),
        (network(3), r"need \(4, 4\)"),
        (labelled + np.eye(4), "nonzero diagonal.*network_weights"),
        (labelled * 2, "does not sum to 1.*network_weights"),
        ({"a": W, "b": W}, "'a', 'b' are linearly dependent"),
    ]:
        with pytest.raises(ValueError, match=message):
            SIGMAR(y, weights)
    assert np.isfinite(SIGMAR(y, W * np.array([[0], [1], [1], [1]])).fit().bse).all()
    with pytest.warns(SpecificationWarning, match="C may not be identified"):
        SIGMAR(y, (1 - np.eye(4)) / 3)
    with pytest.raises(ValueError, match="does not go with weights=None"):
        SIGMAR(y, None, network_lags=1)
    with pytest.raises(ValueError, match="does not go with sparse=False"):
        SIGMAR(y, W, sparse=False).fit(alpha=0.1)
