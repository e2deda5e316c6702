"""Make a long contraction cheaper by what is known of its code: a form, a mirror, or both."""

from qenum.enumeration import modular
from qenum.enumeration.contraction import Contraction
from qenum.enumeration.even_forms import Form
from qenum.enumeration.reversal import best_mirror
from qenum.runtime.tasks import Resources
from qenum.trellis.chain import Chain

# Shorter contractions, on one core, are done before a form is set up or a symmetry is found.
_FORM_FROM_SECONDS, _MIRROR_FROM_SECONDS = 0.3, 1.5
# The search for a symmetry gets this share of the time at stake, within these seconds.
_SEARCH_SHARE, _LEAST_EFFORT, _MOST_EFFORT = 0.1, 0.3, 20
# Beyond this the job is refused anyway.
_HOPELESS_SECONDS = 1e8


def shortened(route: Contraction, chain: Chain, resources: Resources, checked: bool) -> Contraction:
    """A form is assumed only if the result is `checked` by a separate count of the dual."""
    coset, group = route.coset, route.coset.group
    if route.seconds > _HOPELESS_SECONDS:
        return route
    if checked and route.seconds > _FORM_FROM_SECONDS and (form := Form.of(coset)):
        route = _cheaper(route, Contraction(coset, chain, resources, form), resources)
    is_plain = group.q == 2 and coset.is_hamming and not (coset.offset or coset.open_sites)
    if is_plain and route.seconds > _MIRROR_FROM_SECONDS:
        effort = min(max(_SEARCH_SHARE * route.seconds, _LEAST_EFFORT), _MOST_EFFORT)
        if mirror := best_mirror(chain, effort, resources):
            other = Contraction(coset, chain, resources, route.form, mirror)
            route = _cheaper(route, other, resources)
    return route


def _cheaper(route: Contraction, other: Contraction, resources: Resources) -> Contraction:
    def seconds(each: Contraction) -> float:
        fitting = (resources.memory - each.result_memory) // each.task_memory
        return each.seconds / min(fitting, resources.threads) if fitting > 0 else float("inf")

    if seconds(other) >= seconds(route):
        return route
    primes = modular.choose_primes(other.points.bits, other.points.limit)
    return other if not other.form or other.form.is_determined(primes) else route
