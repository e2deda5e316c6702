"""Union-find: classes that only ever merge, each known by one member, its leader.

`leaders` maps each item to another of its class, and a leader to itself. To merge two classes,
point the leader of one at that of the other.
"""


def leader_of(leaders: list[int] | dict[int, int], item: int) -> int:
    """The leader of an item's class. The path to it is halved, which keeps later calls short."""
    while leaders[item] != item:
        leaders[item] = leaders[leaders[item]]
        item = leaders[item]
    return item
