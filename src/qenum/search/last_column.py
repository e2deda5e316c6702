"""A table that finds the last column of a binary word, in place of a scan of a wide check.

With one column to go, that column must have the very syndrome that is left. So the columns are put
in buckets by a hash of their syndromes, and a search tries one bucket as it would try one check.
The bucket holds every column that can end the word. The others in it fail as they would have.
"""

from typing import Any

import numpy as np

from qenum.runtime.jit import helper

# So many buckets for each column leave most of them empty.
_BUCKETS_PER_COLUMN = 16


@helper
def bucket_of(syndrome: Any, words: int, buckets: int) -> Any:
    total = 0
    for w in range(words):
        total += syndrome[w] * (0x1E3779B97F4A7C15 + 0x14D049BB1332 * w * w * w)
    return (total >> 32 & 0xFFFFFFFF) * buckets >> 32


def with_buckets(graph: Any) -> Any:
    """The same `GraphArrays`, with the buckets after the roots in `starts` and `members`."""
    words, buckets = graph.neighbours.shape[1], _BUCKETS_PER_COLUMN * len(graph.columns)
    columns = np.unique(graph.members[: graph.starts[-2]])
    own = bucket_of(graph.columns[columns].T, words, buckets)
    ends = graph.starts[-1] + np.bincount(own, minlength=buckets).cumsum()
    members = np.append(graph.members, columns[np.argsort(own, kind="stable")])
    return graph._replace(starts=np.append(graph.starts, ends), members=members)
