"""Make a long contraction cheaper by a staircase of points, and by a mirror if there is one."""

from qenum.enumeration.contraction import Contraction
from qenum.enumeration.reversal import best_mirror
from qenum.enumeration.route import Route
from qenum.enumeration.staircase import Staircase
from qenum.enumeration.unknowns import Unknowns
from qenum.runtime.tasks import Resources, saved_share
from qenum.trellis.chain import Chain

# Shorter contractions, on one core, are done before a staircase is set up or a symmetry is found.
_FROM_SECONDS, _MIRROR_FROM_SECONDS = 0.03, 2.5
# The search for a symmetry gets this share of the time at stake, up to these seconds.
_SEARCH_SHARE, _MOST_EFFORT = 0.25, 20
# Beyond this the job is refused anyway.
_HOPELESS_SECONDS = 1e8


def shortened(route: Contraction, chain: Chain, resources: Resources) -> Route:
    """Only for a result that is checked by a separate count of the dual."""
    if not (Staircase.applies(route.coset) and _FROM_SECONDS < route.seconds < _HOPELESS_SECONDS):
        return route
    unknowns = Unknowns(route.coset)
    options = [Staircase(unknowns, chain, resources)]
    if (seconds := options[0].seconds) > _MIRROR_FROM_SECONDS:
        effort = min(_SEARCH_SHARE * seconds, _MOST_EFFORT)
        if mirror := best_mirror(chain, effort, resources):
            options.append(Staircase(unknowns, chain, resources, mirror))
    best = min(options, key=lambda each: _wall_seconds(each, resources))
    left = _wall_seconds(route, resources)
    if resources.checkpoint and resources.checkpoint.has_results:
        left *= 1 - saved_share(route.tasks(), resources.checkpoint)
    return best if _wall_seconds(best, resources) < left else route


def _wall_seconds(route: Route, resources: Resources) -> float:
    fitting = (resources.memory - route.result_memory) // route.task_memory
    return route.seconds / min(fitting, resources.threads) if fitting > 0 else float("inf")
