"""Hypothesis strategies for scenarios that mix every feature."""

from hypothesis import strategies as st

chances = st.sampled_from([0, 0.3, 1])
days = st.sampled_from([0, 0.5, 1, 3, 7])
times = st.one_of(
    days,
    st.builds(
        lambda kind, mean: {"dist": kind, "mean": mean},
        st.sampled_from(["exponential", "poisson"]),
        st.integers(1, 6),
    ),
    st.builds(
        lambda kind, sd: {"dist": kind, "mean": 4, "sd": sd},
        st.sampled_from(["lognormal", "gamma", "normal"]),
        st.integers(1, 6),
    ),
    st.sampled_from(
        [
            {"dist": "weibull", "shape": 1.5, "scale": 4},
            {"dist": "uniform", "min": 0, "max": 5},
            {"dist": "triangular", "min": 1, "mode": 2, "max": 6},
            {"dist": "empirical", "values": [0, 2, 9]},
            {"dist": "exponential", "mean": {"min": 1, "max": 5}},
        ]
    ),
)
whole_sizes = st.sampled_from(
    [1, 3, {"dist": "geometric", "mean": 2}, {"dist": "poisson", "mean": 1.5}]
)
any_sizes = st.one_of(whole_sizes, st.sampled_from([0.3, {"dist": "gamma", "mean": 2, "sd": 2}]))


def some(required, **optional):
    return st.fixed_dictionaries(required, optional=optional)


def demands(sizes):
    rates = st.sampled_from([0.2, 1, {"failures": 2, "exposure": 5}, {"min": 0.2, "max": 1}])
    gaps = st.sampled_from([1, 3.5, {"dist": "gamma", "mean": 2, "sd": 1}])
    return st.one_of(some({"rate": rates}, size=sizes), some({"every": gaps}, size=sizes))


@st.composite
def rules(draw):
    low, span = draw(st.integers(-2, 5)), draw(st.integers(1, 6))
    rule = draw(
        st.sampled_from(
            [
                {"type": "base_stock", "level": low + 1},
                {"type": "reorder_point", "reorder_point": low, "quantity": span},
                {"type": "min_max", "min": low, "max": low + span - 1},
                {"type": "service_level", "target": 0.9},
                {"type": "service_level", "target": 0.8, "measure": "fill_rate", "quantity": span},
                {"type": "service_level", "target": 0.9, "forecast": "sba", "review": 7},
            ]
        )
    )
    return {**draw(some({}, review=st.sampled_from([1, 3.5]))), **rule}


def supply(when_out=("backorder", "lose", "expedite")):
    required = {
        "unit_cost": st.just(10),
        "lead_time": times,
        "expedite": some({"lead_time": times}),
    }
    return some(
        required,
        when_out=st.sampled_from(when_out),
        min_order=st.integers(1, 4),
        pack_size=st.integers(1, 3),
    )


def opening():
    orders = st.lists(some({"quantity": st.integers(1, 4), "due": days}), max_size=2)
    return some({}, initial=st.integers(-3, 8), open_orders=orders)


def repairs(**more):
    return some({"tat": times}, scrap=chances, **{"return": times}, **more)


def _top(draw):
    costs = {"carrying_rate": "20% / year", "order": 3, "stockout": 2, "backorder": 1}
    top = {
        "time_unit": "day",
        "replications": 2,
        "costs": costs,
        "seed": draw(st.integers(0, 1000)),
    }
    return {
        **top,
        "horizon": draw(st.sampled_from([20, 70, 400])),
        "warmup": draw(st.sampled_from([0, 7])),
    }


@st.composite
def one_store(draw):
    parts = {}
    for name in draw(st.sampled_from(["a", "ab"])):
        repair = draw(some({}, repair=repairs()))
        demand = draw(demands(whole_sizes if repair else any_sizes))
        parts[name] = {**draw(supply()), **draw(opening()), **repair, "demand": demand}
    return {**_top(draw), "parts": parts, "policies": {"p": draw(rules())}}


def _component(part, others):
    lives = st.sampled_from(
        [
            {"mtbur": 15},
            {"mtbf": 20, "no_fault_found": 0.3},
            {"life": {"dist": "weibull", "shape": 2, "scale": 12}},
            {"life": 7},
            {
                "wear": {
                    "rate": 0.1,
                    "limit": 1,
                    "fails_at": {"dist": "uniform", "min": 0.5, "max": 2},
                }
            },
        ]
    )
    counts = st.sampled_from(
        [
            {},
            {"quantity": 2},
            {"quantity": 3, "needed": 2},
            {"quantity": 2, "needed": 1, "standby": "cold"},
        ]
    )
    extras = some(
        {},
        replace_time=times,
        replace_at=st.just(9),
        fitting_loss=st.just(0.3),
        slows=st.just(0.4),
        grace=days,
        age=st.sampled_from(["steady", 5]),
        takes_out=st.dictionaries(st.sampled_from(others), chances),
    )
    return st.builds(
        lambda *pieces: {"part": part, **pieces[0], **pieces[1], **pieces[2]}, lives, counts, extras
    )


@st.composite
def networks(draw):
    def site(supplier, neighbour):
        lateral = some({"from": st.just([neighbour])}, transit=days, keep=st.integers(0, 1))
        return draw(some({"supplier": st.just(supplier), "transit": times}, lateral=lateral))

    sites = {
        "top": {},
        "mid": site("top", "east"),
        "east": site("mid", "west"),
        "west": site("top", "east"),
    }
    shop, needs = st.just("bench"), st.dictionaries(st.just("sub"), chances)
    parts = {}
    for name in ("a", "b", "sub"):
        more = {"shop": shop} if name == "sub" else {"shop": shop, "needs": needs}
        part = {
            **draw(supply(("backorder", "expedite"))),
            **draw(some({}, repair=repairs(**more), shelf_life=st.just(15))),
        }
        local = some({}, demand=demands(whole_sizes), repair=repairs(share=chances, **more))
        parts[name] = {
            **part,
            "sites": {
                s: {**draw(local), **draw(opening())}
                for s in draw(st.sets(st.sampled_from(list(sites)), max_size=2).map(sorted))
            },
        }
    outage = some(
        {"every": st.just(20)},
        duration=days,
        stagger=days,
        parts=st.just({"sub": 2}),
        renews=st.just(["a"]),
    )
    fleet = some(
        {
            "count": st.integers(1, 4),
            "site": st.sampled_from(list(sites)),
            "components": st.tuples(_component("a", ["b", "sub"]), _component("b", ["a"])).map(
                list
            ),
        },
        cannibalise=st.just(True),
        usage=st.just(0.7),
        outages=st.lists(outage, max_size=1),
        schedule=st.just([{"at": 10, "count": 5}, {"at": 18, "count": 2}]),
    )
    outages = st.lists(
        st.just({"every": {"dist": "exponential", "mean": 20}, "duration": 5}), max_size=1
    )
    return {
        **_top(draw),
        "horizon": 60,
        "sites": sites,
        "shops": {"bench": {"capacity": draw(st.integers(1, 3))}},
        "supplier_outages": draw(outages),
        "parts": parts,
        "equipment": draw(st.dictionaries(st.sampled_from("mn"), fleet, min_size=1)),
        "policies": {"p": {**draw(rules()), **draw(some({}, plan_ahead=days))}},
    }
