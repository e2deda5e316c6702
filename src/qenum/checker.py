"""Check a certificate of a distance: `python checker.py FILE`.

This file needs only Python 3.11, and trusts nothing in the certificate. It prints what was proved
about the code or the faults that the certificate lists, or exits with 1 and the reason why not.

A *word* has a digit modulo a prime q in each place. A *site* is one place, or the X and the Z place
of a qudit, or m of those over a field of q^m elements. A word's weight is the number of its
non-zero sites. *Checks* and *observables* are linear functions of a word. A word is *undetectable*
if all its checks are zero. An undetectable word is a *solution* if some observable is not zero, and
else *trivial*. The distance is the least weight of a solution.

`Source` shows that the solutions are the logical operators, and the witness gives the upper bound.
The lower bound is proved for each `Part` by one of the functions below it, whose docstrings hold
the arguments. qenum's docs/certificates.md describes the format.
"""

import gzip
import itertools
import json
import math
import sys
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

# Each version only adds rules to the one before.
FORMAT, VERSION = "qenum-certificate", 3
VERSIONS = range(1, VERSION + 1)
# A vector as its non-zero (place, digit) pairs. A *packed* vector is one integer; see `Field`.
Sparse = tuple[tuple[int, int], ...]


class Refused(ValueError):
    """The certificate does not prove what it claims."""


def need(condition: object, reason: str) -> None:
    if not condition:
        raise Refused(reason)


def numbers(values: Any, below: int = 2**60, least: int = 0) -> list[int]:
    fits = type(values) is list and all(type(v) is int and least <= v < below for v in values)
    need(fits, f"a number is not a whole one from {least} to {below - 1}")
    return values


def mask_of(places: Iterable[int]) -> int:
    return sum(1 << place for place in set(places))


def places_of(mask: int) -> list[int]:
    places = []
    while mask:
        places.append(mask.bit_length() - 1)
        mask ^= 1 << places[-1]
    return places


@cache
def ones(count: int, step: int) -> int:
    """The number with `count` bits set, `step` apart."""
    return ((1 << count * step) - 1) // ((1 << step) - 1)


class Field:
    """Vectors modulo q. In a packed one each digit takes `bits` bits, the first place lowest.

    `pause` is called between steps. A caller with a time limit gives one that raises.
    """

    def __init__(self, q: int, pause: Callable[[], None] = lambda: None):
        self.q, self.bits, self.pause = q, 1 if q == 2 else 64, pause

    def read(self, entries: list[Any], size: int, below: int = 0) -> Sparse:
        """Each entry is [place, digit], or a place whose digit is 1. Digits are `below` q."""
        self.pause()
        pairs = [entry if type(entry) is list else [entry, 1] for entry in entries]
        places, digits = [place for place, _ in pairs], [digit for _, digit in pairs]
        need(len(set(numbers(places, size))) == len(places), "a vector names a place twice")
        return tuple(zip(places, numbers(digits, below or self.q, 1)))

    def combine(self, factors: Iterable[tuple[int, int]], vectors: Any) -> Sparse:
        """The sum of factor * vectors[index], over the pairs (index, factor)."""
        self.pause()
        sums: dict[int, int] = {}
        for index, factor in factors:
            for place, digit in vectors[index]:
                sums[place] = (sums.get(place, 0) + factor * digit) % self.q
        return tuple(sorted(pair for pair in sums.items() if pair[1]))

    def pack(self, vector: Sparse) -> int:
        return sum(digit << place * self.bits for place, digit in vector)

    def add(self, vector: int, other: int, factor: int = 1) -> int:
        """vector + factor * other, packed, for 0 < factor < q."""
        if self.q == 2:
            return vector ^ other
        # All digits are reduced at once: x // q = x * ceil(2^32 / q) >> 32 if x < 2^22, q < 2^10.
        total = vector + factor * other
        low_halves = ones(total.bit_length() // 64 + 1, 64) * (2**32 - 1)
        return total - self.q * (total * -(-(2**32) // self.q) >> 32 & low_halves)


class Span:
    """The span of packed vectors, as a basis in which each vector ends in 1 at its own place."""

    def __init__(self, field: Field, vectors: Iterable[int] = ()):
        self.field, self.basis = field, dict[int, int]()
        for vector in vectors:
            self.insert(vector)

    def reduce(self, vector: int) -> int:
        """The vector less some of the basis. That is zero just if it lies in the span."""
        field = self.field
        field.pause()
        while (last := (vector.bit_length() - 1) // field.bits) in self.basis:
            vector = field.add(vector, self.basis[last], field.q - (vector >> last * field.bits))
        return vector

    def insert(self, vector: int) -> None:
        if vector := self.reduce(vector):
            field, last = self.field, (vector.bit_length() - 1) // self.field.bits
            self.basis[last] = field.add(0, vector, pow(vector >> last * field.bits, -1, field.q))

    def holds(self, vectors: Iterable[int]) -> bool:
        return not any(map(self.reduce, vectors))


class Elements:
    """GF(order). The digits of an element are its coefficients modulo the polynomial, in a root α.

    A word has those digits for X, or for a classical symbol. For Z, or for a parity check, it has
    Tr(b), Tr(αb), ... So a dot product of digits is the trace of a product, and is zero for all
    multiples of a row just if the product itself is.
    """

    def __init__(self, order: int, polynomial: Any, pause: Callable[[], None] = lambda: None):
        prime = next(p for p in range(2, numbers([order], 1024, 2)[0] + 1) if order % p == 0)
        self.field, self.degree = Field(prime, pause), len(numbers(polynomial, prime)) - 1
        fits = prime ** min(self.degree, 10) == order and polynomial[-1] == 1
        need(fits, "q is not prime, and has no monic polynomial of its degree")
        self.rest = [-c % prime for c in polynomial[:-1]]
        elements = itertools.product(range(prime), repeat=self.degree) if self.degree > 1 else ()
        for element in filter(any, elements):
            products = (self.field.pack(tuple(enumerate(e))) for e in self._powers(element))
            need(
                len(Span(self.field, products).basis) == self.degree, "the polynomial has a factor"
            )

    def _powers(self, digits: Sequence[int]) -> list[Sequence[int]]:
        """The element times 1, α, α², ..."""
        found, q = [digits], self.field.q
        for _ in range(self.degree - 1):
            *low, top = found[-1]
            found.append([(d + top * r) % q for d, r in zip([0, *low], self.rest)])
        return found

    def words(self, entries: list[Any], n: int, arity: int) -> list[Sparse]:
        """The words of a row of elements times 1, α, α², ..."""
        q, m = self.field.q, self.degree
        row = self.field.read(entries, n * arity, q**m)
        if m == 1:
            return [row]
        found: list[list[tuple[int, int]]] = [[] for _ in range(m)]
        for place, element in row:
            site, axis = divmod(place, arity)
            for word, digits in zip(found, self._powers([element // q**i % q for i in range(m)])):
                if axis == arity - 1:
                    matrices = map(self._powers, self._powers(digits))
                    digits = [sum(rows[i][i] for i in range(m)) % q for rows in matrices]
                word += [((site * m + i) * arity + axis, d) for i, d in enumerate(digits) if d]
        return list(map(tuple, found))


def generators_of(
    data: Any, pause: Callable[[], None] = lambda: None
) -> tuple[Elements, list[Sparse]]:
    """The field of a source that is a code, and words that span its generators' multiples."""
    elements = Elements(data["q"], data.get("polynomial", [0, 1]), pause)
    n, arity = numbers([data["n"]], 2**20, 1)[0], 2 if data["kind"] == "quantum" else 1
    return elements, [word for row in data["generators"] for word in elements.words(row, n, arity)]


class Source:
    """What is certified. A site has `depth` places.

    `symptoms` has the checks of each place, and its observable j under the key -1 - j. In the file
    the observables are called `tags`, and a tree's trivial words `harmless`.
    """

    def __init__(self, data: Any, pause: Callable[[], None] = lambda: None):
        self.kind = data["kind"]
        need(self.kind in ("faults", "classical", "quantum"), "the kind of source is unknown")
        of_code = ["q", "polynomial", "n", "generators", "checks", "tags"]
        own = ["faults"] if self.kind == "faults" else of_code
        self.bare = self.kind == "quantum" and data.get("bare") is True
        own += ["bare"] if self.bare else []
        need(set(data) <= {"kind", *own}, "the source lists more than is checked")
        self.field = Field(2, pause)
        self.depth = self.arity = 2 if self.kind == "quantum" else 1
        self.symptoms: list[Sparse] = []
        if self.kind == "faults":
            for detectors, observables in data["faults"]:
                pause()
                keys = [*numbers(detectors), *(~j for j in numbers(observables, 2**20))]
                need(len(set(keys)) == len(keys), "a fault names a detector or observable twice")
                self.symptoms.append(tuple((key, 1) for key in keys))
            self.name = f"the {len(self.symptoms)} faults listed"
        else:
            self._read_code(data, *generators_of(data, pause))

    def _read_code(self, data: Any, elements: Elements, given: list[Sparse]) -> None:
        """Show that the solutions are just the logical operators of the generators' group G.

        The checks must span the centre of G, which is the stabilizer group, and with the
        observables they must span all that commutes with G. What commutes with both is then G
        itself. If k = 0, or the code is classical, every non-zero word that commutes with G counts.
        Then the checks must span G, and with the observables everything.

        For the bare distance the checks must span G, and the observables must add to it all that
        commutes with G. The undetectable words then commute with G, and the trivial ones are its
        centre.
        """
        n, degree = data["n"], elements.degree
        self.field, self.depth = elements.field, self.arity * degree
        field, size = self.field, n * self.depth
        checks = [field.read(row, size) for row in data["checks"]]
        observables = [field.read(row, size) for row in data["tags"]]
        group = Span(field, map(field.pack, given))
        with_group, rank = self._pairings(enumerate(given), size), len(group.basis)
        k, centre = n * degree - rank, rank
        if self.arity == 2:
            clashing = [field.pack(field.combine(row, with_group)) for row in given]
            gauge = len(Span(field, clashing).basis) // 2
            k, centre = k + gauge, rank - 2 * gauge
        span = Span(field, map(field.pack, checks))
        need(group.holds(span.basis.values()), "a check is no product of the generators")
        if logical := self.arity == 2 and k > 0:
            clash = any(
                field.combine(row, with_group)
                for row in (observables if self.bare else checks + observables)
            )
            need(not clash, "a check or an observable does not commute with the generators")
        need(logical or not self.bare, "a bare distance needs a logical qudit")
        spanned = centre if logical and not self.bare else rank
        need(len(span.basis) == spanned, "a check is missing")
        for row in observables:
            span.insert(field.pack(row))
        wanted = spanned + 2 * k if logical else size
        need(len(span.basis) == wanted, "the observables miss a logical")
        keyed = [*enumerate(checks), *((~j, row) for j, row in enumerate(observables))]
        self.symptoms = self._pairings(keyed, size)
        sizes = f"[[{n},{k // degree}]]" if self.arity == 2 else f"[{n},{k // degree}]"
        self.name = f"the {sizes} code listed" + f", with q = {data['q']}" * (data["q"] > 2)
        if degree > 1:
            self.name += f" and the polynomial {data['polynomial']}, constant first"

    def _pairings(self, rows: Iterable[tuple[int, Sparse]], size: int) -> list[Sparse]:
        """Each place's product with each row. For qudits it is symplectic, with X before Z."""
        found: list[list[tuple[int, int]]] = [[] for _ in range(size)]
        for key, row in rows:
            self.field.pause()
            for place, digit in row:
                signed = self.field.q - digit if place % self.arity else digit
                found[place ^ (self.arity - 1)].append((key, signed))
        return list(map(tuple, found))


class Part:
    """A problem with sums of the source's checks, and some of its observables.

    A solution of the source with one of those observables is a solution here. So if the parts share
    out all observables, a bound on each of them is a bound on the source. This covers the halves of
    a CSS code, and any merging or dropping of detectors.

    `images` has the symptom of each place of the source, in which the `observables` come first, and
    `sites` has them site by site, less the places that have no symptom at any site. If those of
    every site are multiples of one symptom, it stands for the site. Faults with equal symptoms
    become one. None of that makes a solution heavier. The `columns` are the symptoms of weight 1.
    """

    def __init__(self, source: Source, checks: list[Any], observables: list[int]):
        self.field = field = source.field
        self.observables, self.checks = len(observables), len(checks)
        feeds = defaultdict(list)
        rows = [*([~j] for j in numbers(observables)), *map(numbers, checks)]
        for index, keys in enumerate(rows):
            for key in keys:
                feeds[key].append((index, 1))
        self.images = [field.combine(symptom, feeds) for symptom in source.symptoms]
        places = [self.images[place :: source.depth] for place in range(source.depth)]
        self.sites = list(zip(*(list(filter(any, places)) or places)))
        pairs = (site for site in self.sites if len(set(site) - {()}) > 1)
        if all(len(Span(field, map(field.pack, site)).basis) == 1 for site in pairs):
            self.sites = [(max(site),) for site in self.sites]
        if source.kind == "faults":
            self.sites = [site for site in dict.fromkeys(self.sites) if site[0]]
        self.arity = max(map(len, self.sites), default=1)

    @cached_property
    def columns(self) -> list[Sparse]:
        q, places = self.field.q, range(self.arity)
        letters = [[(p, letter // q**p % q) for p in places] for letter in range(1, q**self.arity)]
        return [self.field.combine(letter, site) for site in self.sites for letter in letters]

    def faults(self) -> Iterator[tuple[list[int], list[int]]]:
        """The checks and the observables that each column flips."""
        first = self.observables
        for column in self.columns:
            yield [r - first for r, _ in column if r >= first], [r for r, _ in column if r < first]

    def merged(self, checks: list[Any]) -> "Part":
        """The part whose source has our columns as its faults, with these sums of our checks."""
        need(self.field.q == 2, "this kind of proof needs q = 2")
        source = Source({"kind": "faults", "faults": self.faults()}, self.field.pause)
        return Part(source, checks, list(range(self.observables)))

    @cached_property
    def binary(self) -> "Binary":
        need(self.field.q == 2, "this kind of proof needs q = 2")
        rows = [0] * (self.observables + self.checks)
        for index, column in enumerate(self.columns):
            for row, _ in column:
                rows[row] |= 1 << index
        return Binary(len(self.columns), rows[self.observables :], rows[: self.observables])

    @cached_property
    def only_even(self) -> bool:
        """If some checks add up to the parity of all columns, no solution has an odd weight."""
        return self.field.q == 2 and self.binary.span.holds([(1 << len(self.columns)) - 1])


class Binary:
    """A problem whose words, checks and observables are sets of columns, held as masks."""

    def __init__(self, size: int, checks: list[int], observables: list[int]):
        self.size, self.checks, self.observables = size, checks, observables
        self.span = Span(Field(2), checks)

    def require_map(self, moves: Any, other: "Binary") -> None:
        """Show that taking column c to moves[c] takes each solution to a solution of `other`.

        It does if the other's checks, pulled back, follow from ours, and if our observables follow
        from its checks and observables.
        """
        same = self.size == other.size and sorted(numbers(moves)) == list(range(self.size))
        need(same, "a map is no permutation of the columns")
        back = {image: column for column, image in enumerate(moves)}
        rows = [
            mask_of(map(back.__getitem__, places_of(r))) for r in other.checks + other.observables
        ]
        need(self.span.holds(rows[: len(other.checks)]), "a map does not keep the checks")
        need(Span(Field(2), rows).holds(self.observables), "a map does not keep the trivial words")


def check_graph(part: Part, limit: int) -> None:
    """Each column is an edge between its checks, with one more node for the ends that it lacks.

    A lightest solution is then a cycle, and holds an edge that flips an observable. Search breadth
    first from one end of that edge, and note the observables of the path to each node. Each edge of
    the cycle closes a walk from the root that is no longer than the cycle. The observables of those
    walks add up to the cycle's, so one of them is not zero. A root that has no such walk is on no
    such cycle, and is removed.
    """
    need(part.field.q == 2, "this kind of proof needs q = 2")
    edges, roots = defaultdict(list), set()
    for ends, flipped in part.faults():
        need(len(ends) <= 2, "a column is in more than two checks, so there is no graph")
        (one, other), obs = [*ends, -1, -1][:2], mask_of(flipped)
        edges[one].append((other, obs))
        edges[other].append((one, obs))
        roots |= {min(one, other)} if obs else set()
    removed = set()
    for root in sorted(roots):
        reached, queue = {root: (0, 0)}, [root]
        for node in queue:
            depth, path = reached[node]
            for other, obs in edges[node] if 2 * depth < limit else ():
                if other in reached:
                    far, known = reached[other]
                    need(known == path ^ obs or depth + 1 + far > limit, "a light cycle exists")
                elif other not in removed:
                    reached[other] = depth + 1, path ^ obs
                    queue.append(other)
        removed.add(root)


def check_table(part: Part, limit: int) -> None:
    """A solution is the difference of two halves with equal checks and different observables.

    So tabulate all sums of up to limit // 2 columns, and look up all sums of the other half's size.
    """
    field, shift = part.field, part.observables * part.field.bits
    columns = list(map(field.pack, part.columns)) if limit else []
    table, newest = {0: 0}, [0]
    for size in range(1, (limit + 1) // 2 + 1):
        sums, newest = (field.add(a, b) for a in newest for b in columns), []
        for total in sums:
            if (known := table.get(total >> shift)) is not None:
                need(known == total, "two light words differ by a solution")
            elif 2 * size <= limit:
                table[total >> shift] = total
                newest.append(total)


def information_set(part: Part, sites: list[int]) -> dict[int, list[int]]:
    """A basis of the undetectable words, each 1 at a place where all others are 0, by its site.

    Those places lie in `sites` as far as they can. A word is packed with its observables above it.
    """
    field, width = part.field, len(part.sites) * part.arity * part.field.bits
    span, groups = Span(field), defaultdict(list)
    for site in [*sorted(set(range(len(part.sites))) - set(sites)), *sites]:
        for place, symptom in enumerate(part.sites[site], site * part.arity):
            word = span.reduce(field.pack(symptom) << width | 1 << place * field.bits)
            if word >> width + part.observables * field.bits:
                span.insert(word)
            else:
                groups[site].append(word)
    return groups


def site_orbits(part: Part, symmetries: list[Any]) -> set[frozenset[int]]:
    """A symmetry is linear, and lists the image of each place. It must map solutions to solutions.

    It does, with their weights, if it is invertible, takes each site to a site, and keeps the
    undetectable and the trivial words. It keeps those on which some symptoms are zero if the same
    symptoms of the images follow from them, and so add nothing to their rank.
    """
    field, arity, symptoms = part.field, part.arity, [e for site in part.sites for e in site]
    orbit = [frozenset([site]) for site in range(len(part.sites))]

    def rank(vectors: Iterable[int]) -> int:
        return len(Span(field, vectors).basis)

    for listed in symmetries:
        images = [field.read(image, len(symptoms)) for image in listed]
        is_onto = len(images) == len(symptoms) == rank(map(field.pack, images))
        need(is_onto, "a symmetry is not invertible")
        own, moved = map(field.pack, symptoms), (field.combine(each, symptoms) for each in images)
        pairs, width = list(zip(own, map(field.pack, moved))), part.observables + part.checks
        for low in (0, part.observables * field.bits):
            both = (a >> low << width * field.bits | b >> low for a, b in pairs)
            need(rank(both) == rank(a >> low for a, _ in pairs), "a symmetry moves the solutions")
        for site, places in enumerate(zip(*[iter(images)] * arity)):
            target, *others = {place // arity for image in places for place, _ in image}
            need(not others, "a symmetry spreads a site over several")
            for member in (joined := orbit[site] | orbit[target]):
                orbit[member] = joined
    return set(orbit)


def check_sets(part: Part, limit: int, sets: list[Any], symmetries: list[Any]) -> None:
    """Brouwer-Zimmermann: try each undetectable word of at most `level` groups of each basis.

    Any other word is non-zero on more than `level` of the groups' sites, of which only a few lie
    outside the set. That holds for each image of a light solution under the group of symmetries.
    A site's *load* is the mean number of sets that a site of its orbit is in. Averaged over the
    group, the loads of the solution's sites thus reach the sum of what is left in each set.
    """
    field, uses = part.field, [0] * len(part.sites)
    step = part.arity * field.bits
    width, firsts = len(part.sites) * step, ones(len(part.sites), step)
    # Adding all ones to a site's lower bits carries into its top bit unless they are zero.
    tops = firsts << step - 1
    lower = tops - firsts

    def extend(word: int, choices: list[list[int]], level: int) -> None:
        for index, group in enumerate(choices):
            for other in group:
                new = field.add(word, other)
                if (((new & lower) + lower | new) & tops).bit_count() <= limit:
                    need(not new >> width, "a light solution exists")
                if level > 1:
                    extend(new, choices[index + 1 :], level - 1)

    bound = 0.0
    for each in sets:
        level, sites = numbers([each["level"]])[0], numbers(each["sites"], len(uses))
        need(len(set(sites)) == len(sites), "an information set names a site twice")
        groups, choices = information_set(part, sites), []
        for group in groups.values():
            sums = [0]
            for word in group:
                sums += [field.add(s, word, factor) for factor in range(1, field.q) for s in sums]
            choices.append(sums[1:])
        extend(0, choices if level else [], level)
        outside = len(groups.keys() - set(sites))
        bound += math.inf if level >= len(groups) else max(level + 1 - outside, 0)
        for site in sites:
            uses[site] += 1
    loads: list[Fraction] = []
    for orbit in site_orbits(part, symmetries):
        loads += [Fraction(sum(uses[site] for site in orbit), len(orbit))] * len(orbit)
    most = sum(sorted(loads, reverse=True)[:limit])
    need(bound > most, "the information sets do not reach the bound")


class Tree:
    """Suppose that the lightest solutions have at most `limit` columns, and refute it by lemmas.

    A lemma shows that no lightest solution contains its prefix, so none contains an image of it
    under the symmetries. Those images become *caps*: a set of s columns gives at most s - 1.

    Adding a trivial word to a solution gives another, so a lightest one holds at most half of the
    word. Among the lightest solutions that contain the prefix, consider the one that is greatest by
    `order`. If the word misses the prefix, that one cannot hold half of it and lack its first
    column, or the sum would be greater. So it holds less than half among the other columns.
    """

    def __init__(self, part: Part, limit: int, proof: Any):
        size, self.limit = part.binary.size, limit
        checks = [mask_of(numbers(row, size)) for row in proof["checks"]]
        follow = part.binary.span.holds(checks)
        need(follow, "a check of a tree does not follow from the part's")
        # From here on the solutions are those of these checks, which include the part's own.
        self.problem = problem = Binary(size, checks, part.binary.observables)
        self.symptoms = [0] * size
        for index, row in enumerate(problem.observables + checks):
            for column in places_of(row):
                self.symptoms[column] |= 1 << index
        self.degree = max((e >> part.observables).bit_count() for e in [0, *self.symptoms])
        self.unit = math.lcm(*range(1, self.degree + 1))
        for moves in proof["symmetries"]:
            problem.require_map(moves, problem)
        need(sorted(numbers(proof["order"])) == list(range(size)), "the order is no permutation")
        rank = {column: index for index, column in enumerate(proof["order"])}
        # For each column: a set with its cap, and the two that hold if the set misses the prefix.
        self.caps: list[list[tuple[int, int, int, int]]] = [[] for _ in range(size)]
        self.closed: list[tuple[int, int]] = []
        for word in proof["harmless"]:
            columns, symptom = set(numbers(word, size)), 0
            for column in columns:
                symptom ^= self.symptoms[column]
            need(columns and not symptom, "a word that is called trivial is not")
            rest = columns - {min(columns, key=rank.__getitem__)} if len(columns) % 2 == 0 else None
            self._cap(columns, len(columns) // 2, rest or columns, (len(columns) - 1) // 2)
        forbidden = 0
        for lemma in proof["lemmas"]:
            prefix = numbers(lemma["prefix"], size)
            need(prefix, "a lemma has no prefix")
            self._replay(prefix, numbers(lemma["tokens"], size, -1), forbidden)
            for image in self._images(frozenset(prefix), proof["symmetries"]):
                if len(image) == 1:
                    forbidden |= mask_of(image)
                else:
                    self._cap(image, len(image) - 1, image, len(image) - 1)
        left = Span(part.field, (row & ~forbidden for row in checks))
        covered = left.holds(row & ~forbidden for row in problem.observables)
        need(covered, "the columns that the lemmas leave still hold a solution")

    def _cap(self, columns: Any, most: int, rest: Any, most_of_rest: int) -> None:
        cap = mask_of(columns), most, mask_of(rest), most_of_rest
        for column in columns:
            self.caps[column].append(cap)
        self.closed += [] if most_of_rest else [(cap[0], cap[2])]

    def _images(self, prefix: frozenset[int], symmetries: list[Any]) -> list[frozenset[int]]:
        """The orbit, or enough of a huge one. Leaving images out only weakens the caps."""
        orbit, seen = [prefix], {prefix}
        for columns in orbit:
            for moves in symmetries if len(orbit) < 64 * self.problem.size else ():
                if (image := frozenset(moves[column] for column in columns)) not in seen:
                    seen.add(image)
                    orbit.append(image)
        return orbit

    def _replay(self, prefix: list[int], tokens: list[int], banned: int) -> None:
        """A node claims that the solution has all chosen columns and no other banned one.

        A column splits the claim: the solution has it, which the next tokens refute, or it is
        banned from here on. -1 refutes the node itself.
        """
        start = mask_of(prefix)
        for whole, rest in self.closed:
            banned |= 0 if whole & start else rest
        chosen, symptom, absurd = 0, 0, False
        above: list[tuple[int, int, int, bool]] = []
        for index, token in enumerate(prefix + tokens):
            need(index <= len(prefix) or len(above) >= len(prefix), "a tree goes on after its end")
            if token < 0:
                need(absurd or self._is_hopeless(chosen, symptom, banned), "a node is closed early")
                chosen, symptom, banned, absurd = above.pop()
                continue
            need(not chosen >> token & 1, "a column is chosen twice")
            above.append((chosen, symptom, banned | 1 << token, absurd))
            absurd = absurd or bool(banned >> token & 1)
            chosen, symptom = chosen | 1 << token, symptom ^ self.symptoms[token]
            for whole, most, rest, most_of_rest in self.caps[token]:
                columns, cap = (whole, most) if whole & start else (rest, most_of_rest)
                if (columns & chosen).bit_count() >= cap:
                    banned |= columns
        need(len(above) < len(prefix), "a tree ends before its root is closed")

    def _is_hopeless(self, chosen: int, symptom: int, banned: int) -> bool:
        """No lightest solution has a trivial part, and each odd check needs one more column.

        Charge such a check 1/u, where u is the most odd checks that one of its allowed columns is
        in. No column is charged more than 1 in all, so the sum is at most the columns needed.
        """
        left, allowed = self.limit - chosen.bit_count(), ~(chosen | banned)
        odd = places_of(symptom >> len(self.problem.observables))
        rows = [self.problem.checks[check] & allowed for check in odd]
        if not symptom or not all(rows):
            return True
        # Layer u has the columns that are in more than u of the rows.
        layers = [0] * min(self.degree, len(rows))
        for carry in rows:
            for u, layer in enumerate(layers):
                layers[u], carry = layer | carry, layer & carry
                if not carry:
                    break
        layers = list(filter(None, layers))
        charges = (self.unit // sum(1 for layer in layers if layer & row) for row in rows)
        return sum(charges) > left * self.unit


class ListingTree(Tree):
    """A tree that may also close a node at a solution of `limit` columns, which joins `words`.

    The `words` are then completed under the symmetries, and under adding a trivial word of which
    they hold half. Those steps can be undone, and the rules of `Tree` take no others. So the rules
    hold for the lightest solutions that are not among the `words`, and show that there are none.
    """

    def __init__(self, part: Part, limit: int, proof: Any):
        self.words: set[int] = set()
        super().__init__(part, limit, proof)
        trivial, waiting = defaultdict(list), list(self.words)
        for word in proof["harmless"]:
            for column in word:
                trivial[column].append(mask_of(word))
        for word in waiting:
            columns = places_of(word)
            sums = (word ^ other for column in columns for other in trivial[column])
            images = (mask_of(moves[c] for c in columns) for moves in proof["symmetries"])
            fresh = {each for each in (*sums, *images) if each.bit_count() == limit} - self.words
            self.words |= fresh
            waiting += fresh

    def _is_hopeless(self, chosen: int, symptom: int, banned: int) -> bool:
        if chosen.bit_count() == self.limit and 0 < symptom < 1 << len(self.problem.observables):
            self.words.add(chosen)
            return True
        return super()._is_hopeless(chosen, symptom, banned)


def check_lifts(part: Part, limit: int, proof: Any) -> None:
    """Merge the part's checks, list the solutions that this leaves, and show that none is real.

    The tree shows that the merged problem has no solution under the limit, and lists those at it. A
    solution of the part within the limit thus has one column *above* each column of a listed word.
    It is grown from a column above the first: a check that is odd so far needs a column above one
    of the rest. No smaller part of the word is undetectable, so the checks cannot all cancel early.
    """
    merged = part.merged(proof["merged"])
    odd = [frozenset(checks) for checks, _ in part.faults()]
    # For each merged column: the odd checks of all columns above it, and of those in each check.
    every, within = defaultdict(list), defaultdict(list)
    number = {column: index for index, column in enumerate(merged.columns)}
    for checks, image in zip(odd, merged.images):
        every[number.get(image)].append(checks)
        for check in checks:
            within[number.get(image), check].append(checks)

    def grow(checks: frozenset[int], left: set[int]) -> None:
        need(checks, "a light word of the merged checks lifts to a solution")
        ways = ([(c, o) for c in left for o in within.get((c, k), ())] for k in checks)
        for column, other in min(ways, key=len):
            grow(checks ^ other, left - {column})

    for word in ListingTree(merged, limit, proof).words:
        first, *rest = sorted(places_of(word), key=lambda column: len(every[column]))
        for checks in every[first]:
            grow(checks, set(rest))


def check_part(part: Part, limit: int, proof: Any, earlier: list[Part]) -> None:
    """Show that no solution has a weight of `limit` or less, as is known of the earlier parts."""
    method = proof["method"]
    if method in ("table", "sets", "tree") and limit % 2 and part.only_even:
        limit -= 1
    if method == "graph":
        check_graph(part, limit)
    elif method == "table":
        check_table(part, limit)
    elif method == "sets":
        check_sets(part, limit, proof["sets"], proof.get("symmetries", []))
    elif method == "lift":
        check_lifts(part, limit, proof)
    elif method == "tree":
        Tree(part, limit, proof)
    else:
        need(method == "map", "the method of a proof is unknown")
        other = earlier[numbers([proof["part"]], len(earlier))[0]]
        part.binary.require_map(proof["moves"], other.binary)


def check(data: Any) -> str:
    """Return what the certificate proves, or raise `Refused`."""
    try:
        need(type(data) is dict and data.get("format") == FORMAT, "it is no qenum certificate")
        need(data["version"] in VERSIONS, f"this checker reads only up to version {VERSION}")
        need(data["version"] > 2 or "polynomial" not in data["source"], "its version is too low")
        source, (lower, upper) = Source(data["source"]), numbers([data["lower"], data["upper"]])
        witness = source.field.read(data["witness"], len(source.symptoms))
        flipped = source.field.combine(witness, source.symptoms)
        need(flipped and all(key < 0 for key, _ in flipped), "the witness is no solution")
        weight = len({place // source.depth for place, _ in witness})
        need(1 <= lower <= upper == weight, "the bounds do not fit the weight of the witness")
        waiting = {~key for symptom in source.symptoms for key, _ in symptom if key < 0}
        parts: list[Part] = []
        for each in data["parts"]:
            part = Part(source, each["checks"], each["tags"])
            check_part(part, lower - 1, each["proof"], parts)
            parts.append(part)
            waiting -= set(each["tags"])
        need(lower == 1 or not waiting, "some observable is in none of the parts")
    except Refused:
        raise
    except (LookupError, TypeError, ValueError, RecursionError) as error:
        raise Refused(f"it is malformed ({type(error).__name__}: {error})") from None
    d = "d_bare" if source.bare else "d"
    bounds = f"{d} = {lower}" if lower == upper else f"{lower} <= {d} <= {upper}"
    return f"{bounds} for {source.name}" + (", of twirled noise" if data.get("twirled") else "")


def parse_json(text: str | bytes) -> Any:
    """Of a key that stands twice, a reader could see another value than the one that counts."""

    def once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        need(len(found := dict(pairs)) == len(pairs), "it names a key twice")
        return found

    return json.loads(text, object_pairs_hook=once)


def parse(raw: bytes) -> Any:
    """A certificate is JSON, which may be compressed with gzip."""
    try:
        return parse_json(gzip.decompress(raw) if raw[:2] == b"\x1f\x8b" else raw)
    except Refused:
        raise
    except (OSError, EOFError, ValueError, RecursionError, zlib.error):
        raise Refused("it is no qenum certificate, or it is damaged or cut short") from None


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] in ("-h", "--help"):
        sys.exit("usage: python checker.py FILE")
    try:
        with open(sys.argv[1], "rb") as file:
            print(f"proved: {check(parse(file.read()))}")
    except (OSError, Refused) as failure:
        sys.exit(f"NOT PROVED: {failure}")
