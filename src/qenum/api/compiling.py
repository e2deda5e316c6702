"""Fill the cache of compiled kernels, by running each on a small sample."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from qenum.api.enumerating import query_of
from qenum.codes.code import Code, code_from_rows
from qenum.codes.field import field_of
from qenum.distances.bounds import Method
from qenum.distances.code_distance import CodeSearch
from qenum.distances.exact.cluster import ClusterSearch
from qenum.distances.exact.graph import GraphSearch
from qenum.distances.exact.minplus import MinPlus
from qenum.distances.exact.pruned import PrunedSearch
from qenum.distances.exact.zimmermann import BrouwerZimmermann
from qenum.distances.witnesses.information_sets import InformationSets
from qenum.enumeration.contraction import Contraction
from qenum.enumeration.listing import Listing
from qenum.enumeration.narrow import Narrow
from qenum.enumeration.reversal import best_mirror
from qenum.enumeration.route import run_routes
from qenum.enumeration.series import Series
from qenum.enumeration.site_symmetries import SiteSymmetries
from qenum.enumeration.staircase import Staircase
from qenum.enumeration.sums import CosetSum
from qenum.enumeration.unknowns import Unknowns
from qenum.error_models.channel_lists import Channel, ChannelList
from qenum.error_models.columns import columns_of
from qenum.error_models.model import ErrorModel
from qenum.rates.classes import ClassTrellis
from qenum.rates.light_sets import NO_FLOOR, LightSets
from qenum.rates.postselected import postselected_rates
from qenum.rates.sampling.edges import Edges
from qenum.rates.sampling.flips import Flips
from qenum.rates.sampling.found import found_logicals
from qenum.rates.sampling.sets import Sets
from qenum.rates.sites import Sites
from qenum.runtime.compile_choice import compiling_all
from qenum.runtime.tasks import Resources
from qenum.trellis.order import Stakes, find_chain

# The cluster search has a kernel for up to 128 checks, one for up to 192, and one for more.
_SIZES = 20, 150, 250


def _repetition_code(n: int) -> Code:
    return code_from_rows(field_of(2), n, [0b1010 << 2 * site for site in range(n - 1)])


def _samples(resources: Resources) -> Iterator[Callable[[], object]]:
    code = _repetition_code(_SIZES[0])
    group = code.stabilizer
    # With enough at stake, even this order is searched for.
    chain = find_chain(group, Stakes(1e-3), resources)
    coset = CosetSum(group, query_of(code).weighting.legs)
    short = replace(coset, max_degree=2)
    routes = Listing(coset), Contraction(coset, chain, resources), Series(short, chain, resources)
    mirror = best_mirror(SiteSymmetries.of(chain.group, 1), chain, resources)
    halved = Staircase(Unknowns(coset), mirror or chain, resources)
    for route in (*routes, halved, *(Narrow.both(chain) or ())):
        yield partial(run_routes, [route], resources, "")
    flips = [CodeSearch(_repetition_code(n)).problems[0] for n in _SIZES]
    # A longer spell is handed to the walks.
    for seconds in 1e-4, 0.02:
        yield partial(InformationSets(flips[0], 0).improve, seconds, resources)
    methods: list[Method] = [*map(ClusterSearch, flips), GraphSearch(flips[0])]
    methods += [PrunedSearch(flips[0]), unmasked := PrunedSearch(flips[0])]
    unmasked.tables = replace(unmasked.tables, masked=None)
    # The first step of these two only prepares the second.
    methods += [BrouwerZimmermann(flips[0]), MinPlus(flips[0], resources.memory)] * 2
    for method in methods:
        yield partial(method.step, resources)
    yield from _rate_samples(resources)


def _rate_samples(resources: Resources) -> Iterator[Callable[[], object]]:
    code, table = _repetition_code(_SIZES[0]), np.tile([0.1, 0, 0], (_SIZES[0], 1))
    flips = ErrorModel._of_code(code, table)._columns()
    yield partial(postselected_rates, ClassTrellis.of(Sites.of(flips)), resources)
    symptoms = [((), 0), ((0,), 0), ((1,), 0), ((0, 1, 2), 1)]
    wide = ChannelList(symptoms, [Channel((1, 2, 3), (0.1,) * 3, (), "")], 3, 1)
    yield partial(postselected_rates, ClassTrellis.of(Sites.of(columns_of(wide))), resources)
    sets = LightSets.of(list(flips.symptoms), flips.odds, every=False)
    yield partial(sets.search, 2, NO_FLOOR, 1, resources)
    sampled = Flips.of(flips)
    yield partial(sampled.outcomes, Sets.of([[0]]))
    edges = Edges.of(sampled)
    odds = edges.odds(sampled)
    yield (
        lambda: (
            (g := found_logicals(edges, odds, np.random.default_rng(0), resources))
            and g.total(odds)
        )
    )


def compile_kernels() -> None:
    with compiling_all():
        for sample in _samples(Resources.of(1, progress=False)):
            sample()
