"""Making and cutting a link, each in constant time on average. All is in the compiled subset.

Links are numbered from 1, and link `n` has the *ends* `2n`, at its source, and `2n + 1`. Each
agent has a *list* of the ends that are at it; if links are directed it has two, for those that
leave and those that arrive. A list is a block of *slots*, whose size is a power of two. It moves
to another block when it is full or mostly empty, and the old block is used again. So is the number
of a link that was cut, which keeps memory flat. A hash table finds the link between two agents.
"""

from typing import Any, Protocol

NO_LINK = 0
Numbers = Any  # a column of whole numbers

_LIVES_MASK = 2**31 - 1
_SMALLEST_TO_SHRINK = 4  # the size class of a block with 8 slots


class Lists(Protocol):
    """The arrays and counters. `LinkTable` has them."""

    directed: bool
    first_row: int  # of the agents that can be linked

    # For each list
    start: Numbers  # its first slot
    count: Numbers
    size_class: Numbers  # see `slots_in`
    # For each slot
    others: Numbers  # the row at the link's other end; in a free block, the next such block
    ends: Numbers
    # For each end
    row_at: Numbers
    place: Numbers  # in its list
    # For each link
    lives: Numbers  # this goes up when it is made and when it is cut, so it is odd while it lives
    following: Numbers  # the next link in its bucket, or the next free one

    buckets: Numbers
    bucket_count: int
    free_blocks: Numbers  # the first of each size class
    free_link: int
    links_used: int
    slots_used: int
    changes: int  # so far, to the links and to their fields
    is_changing: bool  # if Ctrl-C leaves this set, the table is repaired


def find(table: Lists, source: int, target: int) -> int:
    """The link between two rows, or `NO_LINK`."""
    link = table.buckets[_bucket(table, source, target)]
    while link != NO_LINK:
        first, second = table.row_at[2 * link], table.row_at[2 * link + 1]
        if first == source and second == target:
            break
        if not table.directed and first == target and second == source:
            break
        link = table.following[link]
    return link


def connect(table: Lists, source: int, target: int) -> int:
    """Make a link that isn't there yet."""
    link = table.free_link or table.links_used
    require_room(table, link + 1, 0)
    fill_with_defaults(table, link)
    table.is_changing = True
    if link == table.links_used:
        table.links_used += 1
    else:
        table.free_link = table.following[link]
    table.row_at[2 * link], table.row_at[2 * link + 1] = source, target
    table.lives[link] += 1
    bucket = _bucket(table, source, target)
    table.following[link], table.buckets[bucket] = table.buckets[bucket], link
    for end in range(2 * link, 2 * link + 2):
        _append(table, end)
    table.changes += 1
    table.is_changing = False
    return link


def disconnect(table: Lists, link: int) -> None:
    table.is_changing = True
    table.lives[link] = (table.lives[link] + 1) & _LIVES_MASK
    _take_from_bucket(table, link)
    for end in range(2 * link, 2 * link + 2):
        _remove(table, end)
    table.following[link], table.free_link = table.free_link, link
    table.changes += 1
    table.is_changing = False


def disconnect_all(table: Lists, row: int) -> None:
    for owner in range(list_of(table, row, 0), list_of(table, row, 1) + 1):
        while table.count[owner]:
            last = table.start[owner] + table.count[owner] - 1
            disconnect(table, table.ends[last] >> 1)


# The lists. `list_of` and `slots_in` work on NumPy arrays too.


def list_of(table: Lists, row: Any, side: Any) -> Any:
    """The number of an agent's list. `side` is 0 for links that leave, and 1 for the others."""
    if table.directed:
        return 2 * (row - table.first_row) + side
    return row - table.first_row


def slots_in(size_class: Any) -> Any:
    """0, 1, 2, 4, 8 and so on."""
    return (1 << size_class) >> 1


def _append(table: Lists, end: int) -> None:
    owner = list_of(table, table.row_at[end], end & 1)
    count = table.count[owner]
    if count == slots_in(table.size_class[owner]):
        _move(table, owner, table.size_class[owner] + 1)
    slot = table.start[owner] + count
    table.others[slot], table.ends[slot] = table.row_at[end ^ 1], end
    table.place[end], table.count[owner] = count, count + 1


def _remove(table: Lists, end: int) -> None:
    """The last of the list takes its place."""
    owner = list_of(table, table.row_at[end], end & 1)
    start, count, size_class = table.start[owner], table.count[owner] - 1, table.size_class[owner]
    place, moved = table.place[end], table.ends[start + count]
    table.others[start + place], table.ends[start + place] = table.others[start + count], moved
    table.place[moved], table.count[owner] = place, count
    if size_class >= _SMALLEST_TO_SHRINK and 4 * count <= slots_in(size_class):
        _move(table, owner, size_class - 1)


def _move(table: Lists, owner: int, size_class: int) -> None:
    """Give a list a block of another size."""
    old, old_class, new = table.start[owner], table.size_class[owner], table.free_blocks[size_class]
    if new:
        table.free_blocks[size_class] = table.others[new]
    else:
        new = table.slots_used
        require_room(table, 0, new + slots_in(size_class))
        table.slots_used += slots_in(size_class)
    for place in range(table.count[owner]):
        table.others[new + place] = table.others[old + place]
        table.ends[new + place] = table.ends[old + place]
    if old_class:
        table.others[old], table.free_blocks[old_class] = table.free_blocks[old_class], old
    table.start[owner], table.size_class[owner] = new, size_class


# The hash table


def _bucket(table: Lists, source: int, target: int) -> int:
    if not table.directed and source > target:
        source, target = target, source
    return bucket_of(source, target, table.bucket_count)


def bucket_of(first: Any, second: Any, buckets: int) -> Any:
    """For two rows, or two arrays of them. No product here passes 63 bits."""
    mixed = (first * 0x9E3779B1 + second) & 0xFFFFFFFF
    mixed = ((mixed ^ (mixed >> 15)) * 0x2C1B3C6D) & 0xFFFFFFFF
    return (mixed * buckets) >> 32


def _take_from_bucket(table: Lists, link: int) -> None:
    bucket = _bucket(table, table.row_at[2 * link], table.row_at[2 * link + 1])
    before = table.buckets[bucket]
    if before == link:
        table.buckets[bucket] = table.following[link]
    else:
        while table.following[before] != link:
            before = table.following[before]
        table.following[before] = table.following[link]


# The compiler has intrinsics for these, in compiler/meaning/link_tables.py.


def require_room(table: Any, links: int, slots: int) -> None:
    """This may replace the table's arrays."""
    table.grow_to(links, slots)


def fill_with_defaults(table: Any, link: int) -> None:
    table.fill_with_defaults(link)
