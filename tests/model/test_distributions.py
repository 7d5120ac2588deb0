"""Each distribution against scipy.stats, and the scheme that seeds them."""

import hashlib
import math

import numpy as np
import pytest
from scipy import stats
from support import codes, on_both_engines

import eventgraph as eg
from eventgraph._engine.randomness import exponential_of
from eventgraph._model.library import BUILTINS

SIZE = 40_000
LEVEL = 1e-4


def sample(expression, size=SIZE, declarations="", **options):
    text = f"""
        {declarations}
        stream s = {expression}
        state x[{size}] = 0.0
        event Run {{ for i in range({size}) {{ x[i] = s() }} }}
        output last = x[0]
    """
    return np.array(on_both_engines(eg.parse(text), **options).state["x"])


SIGMA = math.sqrt(math.log(1 + (3 / 5) ** 2))
CONTINUOUS = {
    "uniform()": stats.uniform(),
    "uniform(-2, 5)": stats.uniform(-2, 7),
    "exponential(mean = 3)": stats.expon(scale=3),
    "exponential(rate = 4)": stats.expon(scale=0.25),
    "normal(10, 2)": stats.norm(10, 2),
    "truncnormal(1, 2, 0, inf)": stats.truncnorm(-0.5, np.inf, 1, 2),
    "truncnormal(0, 1, -1, 0.5)": stats.truncnorm(-1, 0.5),
    "truncnormal(0, 1, 0.3, 1.2)": stats.truncnorm(0.3, 1.2),
    "truncnormal(0, 1, 1, 2)": stats.truncnorm(1, 2),
    "truncnormal(0, 1, 12, inf)": stats.truncnorm(12, np.inf),
    "truncnormal(5, 2, -inf, -1)": stats.truncnorm(-np.inf, -3, 5, 2),
    "lognormal(mean = 5, sd = 3)": stats.lognorm(SIGMA, scale=5 * math.exp(-(SIGMA**2) / 2)),
    "lognormal(mu = 1, sigma = 0.5)": stats.lognorm(0.5, scale=math.e),
    "gamma(shape = 2.5, scale = 2)": stats.gamma(2.5, scale=2),
    "gamma(shape = 1, scale = 1)": stats.gamma(1),
    "gamma(shape = 0.2, mean = 3)": stats.gamma(0.2, scale=15),
    "erlang(k = 3, mean = 6)": stats.erlang(3, scale=2),
    "weibull(shape = 1.5, scale = 4)": stats.weibull_min(1.5, scale=4),
    "triangular(1, 2, 6)": stats.triang(0.2, 1, 5),
    "triangular(0, 0, 2)": stats.triang(0, 0, 2),
    "beta(2, 5)": stats.beta(2, 5),
    "beta(0.3, 0.6)": stats.beta(0.3, 0.6),
    "pert(1, 2, 6)": stats.beta(1.8, 4.2, 1, 5),
    "nhpp(rates = [0.001], width = 2)": stats.expon(scale=1000),
    "nhpp(rates = [0.5, 0.5], widths = [0.3, 1])": stats.expon(scale=2),
    "gamma(shape = 3, rate = 4)": stats.gamma(3, scale=0.25),
    "loglogistic(shape = 2.5, scale = 3)": stats.fisk(2.5, scale=3),
    "pareto(shape = 1.5, scale = 2)": stats.pareto(1.5, scale=2),
    "empirical([7, 1, 2, 4])": stats.rv_histogram(([1, 1, 1], [1, 2, 4, 7]), density=False),
    "truncate(exponential(mean = 2), 1, 4)": stats.truncexpon(1.5, 1, 2),
}
DISCRETE = {
    "bernoulli(0.3)": stats.bernoulli(0.3),
    "randint(-2, 4)": stats.randint(-2, 5),
    "poisson(0.7)": stats.poisson(0.7),
    "poisson(29)": stats.poisson(29),
    "poisson(33)": stats.poisson(33),
    "poisson(5000)": stats.poisson(5000),
    "binomial(10, 0.3)": stats.binom(10, 0.3),
    "binomial(200, 0.97)": stats.binom(200, 0.97),
    "binomial(3000, 0.4)": stats.binom(3000, 0.4),
    "binomial(10 ** 15, 3e-15)": stats.poisson(3),
    "geometric(p = 0.2)": stats.geom(0.2, loc=-1),
    "geometric(p = 1e-6)": stats.geom(1e-6, loc=-1),
    "negbinomial(n = 3, p = 0.4)": stats.nbinom(3, 0.4),
    "negbinomial(n = 0.5, p = 0.01)": stats.nbinom(0.5, 0.01),
    "choice(i for i in range(9) if i > 3)": stats.randint(4, 9),
    "choice([3, 4, 5])": stats.randint(3, 6),
    "choice([1, 2, 3, 7], weights = [1, 0, 4, 5])": stats.rv_discrete(
        values=([1, 2, 3, 7], [0.1, 0, 0.4, 0.5])
    ),
}


@pytest.mark.parametrize("expression", CONTINUOUS)
def test_continuous(expression):
    assert stats.kstest(sample(expression), CONTINUOUS[expression].cdf).pvalue > LEVEL


@pytest.mark.parametrize("expression", DISCRETE)
def test_discrete(expression):
    values, theory = sample(expression), DISCRETE[expression]
    assert (theory.pmf(np.unique(values)) > 0).all()
    edges = np.unique(theory.ppf(np.linspace(0.005, 0.995, 40)))[:-1]
    expected = np.diff([0, *theory.cdf(edges), 1]) * SIZE
    observed = np.bincount(np.searchsorted(edges, values), minlength=len(expected))
    assert stats.chisquare(observed, expected).pvalue > LEVEL


def test_every_random_distribution_is_tested():
    tested = {expression.partition("(")[0] for expression in (*CONTINUOUS, *DISCRETE)}
    assert tested - {"truncate"} == {name for name, forms in BUILTINS.items() if forms[0].random}


def test_nhpp_is_a_unit_process_in_cumulative_rate():
    model = eg.parse("""
        stream gap = nhpp(rates = [2, 0, 7, 0.5], width = 1.5)
        state arrivals: list[float]
        event Run { schedule Arrive after gap() }
        event Arrive { arrivals.push(clock); schedule Arrive after gap() }
        stop at 12000
    """)
    cycles, within = np.divmod(on_both_engines(model).state["arrivals"], 6)
    cumulative = 14.25 * cycles + np.interp(within, [0, 1.5, 3, 4.5, 6], [0, 3, 3, 13.5, 14.25])
    assert stats.kstest(np.diff(cumulative), stats.expon().cdf).pvalue > LEVEL


@pytest.mark.parametrize("repeat", ["true", "false"])
@pytest.mark.parametrize("widths", ["widths = [1, 0.25, 3.75, 1]", "width = 1.5"])
def test_nhpp_with_unequal_periods_or_an_end(widths, repeat):
    model = eg.parse(f"""
        stream gap = nhpp(rates = [2000, 0, 700, 50], {widths}, repeat = {repeat})
        state arrivals: list[float]
        event Run {{ schedule Arrive after gap() }}
        event Arrive {{ arrivals.push(clock); schedule Arrive after gap() }}
        stop at 18
    """)
    ends = np.cumsum([0, 1, 0.25, 3.75, 1] if "[" in widths else [0, *[1.5] * 4])
    expected = np.cumsum([0, *np.diff(ends) * [2000, 0, 700, 50]])
    cycles, within = np.divmod(on_both_engines(model).state["arrivals"], 6)
    cumulative = expected[-1] * cycles + np.interp(within, ends, expected)
    assert stats.kstest(np.diff(cumulative), stats.expon().cdf).pvalue > LEVEL
    assert cumulative[-1] == pytest.approx(expected[-1] * (3 if repeat == "true" else 1), abs=12)


def test_empirical_draws_the_same_from_a_list_as_from_a_constant_table():
    values = np.random.default_rng(1).integers(0, 30, 57).tolist()
    declarations = f"param given = {values}\nstate line: list[int] = given"
    fixed, varying = (sample(f"empirical({of})", 500, declarations) for of in ("given", "line"))
    assert fixed.tolist() == varying.tolist()


def test_each_item_of_a_stream_has_its_own_generator():
    def drawn(n, others):
        model = eg.parse(f"""
            stream s = [[uniform() for k in range(2)] for i in range({n})]
            state x: list[float]
            event Run {{ for t in range(200) {{ {others}; x.push(s[1][0]()); x.push(s[0][1]()) }} }}
        """)
        return on_both_engines(model).state["x"]

    alone = drawn(2, "let nothing = 0")
    assert alone == drawn(5, "let more = s[4][1]() + s[1][1]() + s[0][0]()")
    assert len(set(alone)) == len(alone)


@pytest.mark.parametrize(
    "expression",
    [
        "gamma(shape = 1, rate = 0)",
        "loglogistic(shape = 0, scale = 1)",
        "pareto(shape = 1, scale = -1)",
        "geometric(p = 0)",
        "negbinomial(n = 0, p = 0.5)",
        "nhpp([1, 2], widths = [1])",
        "nhpp([1, 2], widths = [1, 0])",
        "empirical([])",
        "truncate(uniform(), 2, 1)",
        "uniform(2, 1)",
        "uniform(0, inf)",
        "exponential(mean = -1)",
        "exponential(rate = inf - inf)",
        "normal(0, -1)",
        "truncnormal(0, 1, 2, 1)",
        "lognormal(mean = 0, sd = 1)",
        "lognormal(mu = 0, sigma = -1)",
        "gamma(shape = 0, scale = 1)",
        "gamma(shape = 0, mean = 1)",
        "erlang(k = 0, mean = 1)",
        "weibull(shape = -1, scale = 1)",
        "triangular(1, 6, 2)",
        "beta(0, 1)",
        "pert(3, 2, 6)",
        "bernoulli(1.1)",
        "randint(2, 1)",
        "poisson(-1)",
        "binomial(-1, 0.5)",
        "choice([])",
        "choice([1, 2], weights = [1])",
        "choice([1, 2], weights = [0, 0])",
        "choice([1, 2], weights = [2, -1])",
        "nhpp(rates = [-1], width = 1)",
        "nhpp(rates = [1], width = 0)",
        "cycle([])",
    ],
)
def test_bad_parameter(expression):
    with pytest.raises(eg.RunError) as error:
        sample(expression, 1)
    assert codes(error) == ["bad-parameter"]


def test_a_stream_keeps_its_numbers_when_the_rest_changes():
    plain = sample("exponential(mean = 1)", 50)
    busy = "stream other = uniform()\nevent Spare { schedule Spare after other() }"
    assert list(sample("exponential(mean = 1)", 50, busy)) == list(plain)
    assert list(sample("exponential(mean = 2)", 50)) == list(2 * plain)
    assert list(sample("exponential(mean = 1) + 0 * uniform()", 50)) == list(plain)
    assert list(sample("exponential(mean = 1)", 3000)[:50]) == list(plain)


def test_places_and_seeds_are_independent():
    assert (
        stats.kstest(sample("normal(0, 1) - normal(0, 1)"), stats.norm(0, 2**0.5).cdf).pvalue
        > LEVEL
    )
    assert stats.pearsonr(sample("uniform()"), sample("uniform()", seed=2)).pvalue > LEVEL


def test_exponential_variates_are_logarithms_to_the_last_digits():
    u = np.concatenate([[0, 2**-53, 0.5, 1 - 2**-53], np.random.default_rng(1).random(10**5)])
    assert exponential_of(u) == pytest.approx(-np.log1p(-u), rel=1e-15, abs=0)


def test_the_seeding_is_fixed():
    """A results file is resumed with these numbers. This is SFC64, started from a SHA-256."""
    digest = hashlib.sha256(b"7/3/noise/0/uniform").digest()
    a, b, c, counter = (int.from_bytes(digest[i : i + 8], "little") for i in range(0, 32, 8))
    expected, size = [], 2**64
    for turn in range(600):
        word = (a + b + counter + turn) % size
        a, b, c = b ^ b >> 11, 9 * c % size, ((c << 24 | c >> 40) + word) % size
        expected.append((word >> 11) / 2**53)
    model = eg.parse("""
        stream noise = uniform()
        state drawn: list[float]
        event Run { for i in range(600) { drawn.push(noise()) } }
    """)
    assert on_both_engines(model, seed=7, replication=3).state["drawn"] == expected
