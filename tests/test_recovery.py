import numpy as np
import pytest
from support import noisy, problem, relative_error, schur

import spider_lib as sl

NET, LABELS, C, N = problem(7, 3)


@pytest.mark.parametrize("method", ["gauss-newton", "ipopt"])
def test_fields_mean_what_they_say(method):
    data, names = noisy(N, 1e-2), np.array(["b", "a", "c"])[LABELS]
    fit = sl.recover(NET, data, names.tolist(), 0.5, method)
    means = {name: fit.conductance[names == name].mean() for name in "abc"}
    deviation = np.linalg.norm(fit.conductance - [means[name] for name in names])
    assert fit.values == pytest.approx(means) and (fit.partition == names).all()
    assert fit.misfit == pytest.approx(np.linalg.norm(schur(NET, fit.conductance) - data))
    assert fit.objective == pytest.approx(fit.misfit**2 + 0.5 * deviation**2)


@pytest.mark.parametrize("method", ["gauss-newton", "ipopt"])
@pytest.mark.parametrize("start", ["nnls", "explicit", np.full(21, 30.0)])
def test_starts(method, start):
    assert relative_error(sl.recover(NET, N, LABELS, method=method, start=start), C) < 1e-6


def test_summary_keeps_labels_as_text():
    fit = sl.recover(NET, N, np.array(["<script>x</script>", "zone 10", "zone 2"])[LABELS])
    assert "<script>" not in fit._repr_html_() and "&lt;script&gt;" in fit._repr_html_()
    lines = str(fit).splitlines()
    assert lines[0].startswith("Reliable.")
    assert lines[3].split()[:4] == ["zone", "2", str(sum(LABELS == 2)), f"{C[LABELS == 2][0]:.6g}"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"response": N[:6]}, "not square"),
        ({"response": N[:6, :6]}, "7 x 7"),
        ({"response": N * np.nan}, "NaN"),
        ({"response": 0 * N}, "all zero"),
        ({"response": -N}, "sign convention"),
        ({"response": np.linalg.pinv(N)}, "resistance matrix"),
        ({"response": np.abs(N)}, "positive entries"),
        ({"response": np.triu(N - np.diag(N.diagonal()))}, "symmetric"),
        ({"response": N - np.diag(N.diagonal())}, "summing to zero"),
        ({"partition": LABELS[:-1]}, "length must be 21"),
        ({"mu": -1}, "mu = -1"),
        ({"mu": np.nan}, "mu = nan"),
        ({"noise": -0.1}, "noise"),
        ({"noise": 1e300}, "at most 1"),
        ({"method": "newton"}, "'gauss-newton', 'ipopt'"),
        ({"start": "best"}, "start"),
        ({"start": np.zeros(21)}, "positive"),
        ({"method": "ipopt", "ipopt_options": {"tolerance": 1}}, "IPOPT refused"),
    ],
)
def test_errors_name_the_cause(changes, cause):
    with pytest.raises(ValueError, match=cause):
        sl.recover(NET, **{"response": N, "partition": LABELS} | changes)


@pytest.mark.parametrize("m", [7, 11, 19, 35])
def test_noise_is_never_taken_for_a_resistance_matrix(m):
    for j in range(10):
        net, labels, _, response = problem(m, 3, j)
        assert sl.recover(net, noisy(response, 0.15, j), labels, np.inf).misfit > 0
        with pytest.raises(ValueError, match="resistance matrix"):
            sl.recover(net, noisy(np.linalg.pinv(response, rcond=1e-10), 1e-3, j), labels)


def test_noise_on_a_sparse_response_is_accepted():
    net = sl.Network([[0, 1], [1, 2], [1, 3], [1, 4], [4, 5]], 5)
    for seed in range(20):
        fit = sl.recover(net, noisy(sl.response_matrix(net, np.ones(5)), 1e-2, seed), [0] * 5)
        assert fit.values[0] == pytest.approx(1, rel=0.02)


def test_a_local_minimum_on_another_spider_is_escaped():
    net, labels = sl.spider(5, 2), np.array(list("0355340204054040212435343"), dtype=int)
    c = np.array([49.5, 4.5, 50, 6, 4.8, 34.4])[labels]
    assert relative_error(sl.recover(net, sl.response_matrix(net, c), labels), c) < 1e-9


@pytest.mark.parametrize("method", ["gauss-newton", "ipopt"])
@pytest.mark.parametrize("core", [1e17, 1e18, 1e19, 1e20])
def test_a_start_too_uneven_to_solve_still_gives_a_judged_fit(method, core):
    net = sl.spider(7)
    c = np.array([2.0, 3.0, 5.0])[net.layer]
    start = np.array([1, core, core])[net.layer]
    fit = sl.recover(net, sl.response_matrix(net, c), net.layer, method=method, start=start)
    assert np.linalg.norm(fit.conductance - c) <= fit.error_estimate + 1e-9
