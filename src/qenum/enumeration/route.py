"""`Route`: one way to compute a sum, with its cost, and the running of several at once."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from qenum.runtime.tasks import Resources, Task, run_tasks

# From here on a site has so many letters that other ways to list, truncate and check are quicker.
LARGE_Q = 11


class Route(ABC):
    """A costed way to a result. Nothing runs until its tasks do.

    Attributes:
        seconds: The estimated time on one core.
        task_memory: The bytes that one running task needs.
        result_memory: The bytes that the results need.
        slices: The parts in which it is swept, to fit the memory or to use a symmetry.
        shortcuts: The names of those that it takes.
    """

    method: str
    seconds: float
    task_memory: int = 0
    result_memory: int = 0
    slices: int = 1
    shortcuts: tuple[str, ...] = ()

    @abstractmethod
    def tasks(self) -> list[Task]: ...

    @abstractmethod
    def absorb(self, index: int, result: Any) -> None: ...

    @abstractmethod
    def finish(self, resources: Resources) -> Any: ...


def threads_that_fit(routes: Sequence[Route], resources: Resources) -> int:
    """How many tasks the memory lets run at once. It is 0 if not even one fits."""
    room = resources.memory - sum(route.result_memory for route in routes)
    return min(max(room // max(1, *(route.task_memory for route in routes)), 0), resources.threads)


def in_order(results: Iterable[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    """By rising index, so that a sum of floats rounds alike on any threads and when resumed."""
    early, due = dict[int, Any](), 0
    for index, result in results:
        early[index] = result
        while due in early:
            yield due, early.pop(due)
            due += 1


def run_routes(
    routes: Sequence[Route], resources: Resources, label: str, ordered: bool = False
) -> list[Any]:
    """Run the tasks of all routes as one batch, and return each route's result."""
    resources = replace(resources, threads=threads_that_fit(routes, resources) or 1)
    listed = [(route, i, task) for route in routes for i, task in enumerate(route.tasks())]
    results = run_tasks([task for _, _, task in listed], resources, label)
    for index, result in in_order(results) if ordered else results:
        route, own_index, _ = listed[index]
        route.absorb(own_index, result)
    return [route.finish(resources) for route in routes]
