"""The arrays that hold links which can change. `link_lists` says what is in them."""

from __future__ import annotations

import functools
import weakref
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from allerta.core.columns import Columns, Views, new_column, with_length
from allerta.core.defaults import copy_containers
from allerta.core.link_lists import Numbers, bucket_of, list_of, slots_in
from allerta.core.links import Link, current_link_fields, new_link
from allerta.spaces.network import Integers, Network, edge_attributes, size_limit, stored_pairs
from allerta.support.errors import InputError
from allerta.support.memory import require_memory

# Compiled code saves a page of an array before it first writes there, so arrays are whole pages.
PAGE_BITS = 6
_FOR_EACH_LIST = ("start", "count", "size_class")
_FOR_EACH_SLOT = ("others", "ends")
_FOR_EACH_END = ("row_at", "place")
_FOR_EACH_LINK = ("lives", "following", "buckets")
ARRAYS = (*_FOR_EACH_LIST, *_FOR_EACH_SLOT, *_FOR_EACH_END, *_FOR_EACH_LINK, "free_blocks")
_BYTES_PER_LINK = 150  # with the slots that it may take, and a backup of everything


class LinkTable:
    """The links between the agents on nodes, or those between the turtles."""

    if TYPE_CHECKING:
        start: Numbers
        count: Numbers
        size_class: Numbers
        others: Numbers
        ends: Numbers
        row_at: Numbers
        place: Numbers
        lives: Numbers
        following: Numbers
        buckets: Numbers
        free_blocks: Numbers

    def __init__(
        self, population: Columns, link_class: type[Link], network: Network | None
    ) -> None:
        """It starts with the links of the `network`. With none, it is the turtles'."""
        self.population, self.model = population, population.model
        self.link_class = link_class
        self.on_turtles = network is None
        self.directed = bool(link_class.directed or (network is not None and network.directed))
        self.first_row = population.size if self.on_turtles else 0
        self.arrays = {name: np.zeros(0, np.int32) for name in ARRAYS}
        fields = current_link_fields(link_class)
        self.fields: dict[str, Any] = {name: new_column(fields[name], 0) for name in fields}
        self.field_views = Views(self.fields)
        self.wanted = np.zeros(2, np.int64)  # the links and slots that a kernel lacked
        self.bucket_count = self.slot_count = 0  # there are as many buckets as rows for links
        self.links_used = self.slots_used = 1  # since 0 stands for none
        self.free_link = self.changes = self._links_given = 0
        self.is_changing = False
        self._objects: dict[int, weakref.ref[Link]] = {}
        self._resize(1, 1)
        if network is not None:
            self._take_links_of(network)

    def __getstate__(self) -> dict[str, object]:
        state = {name: value for name, value in vars(self).items() if name not in ARRAYS}
        held = {handle: reference() for handle, reference in self._objects.copy().items()}
        state["_objects"] = {handle: link for handle, link in held.items() if link is not None}
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _objects={})
        for handle, link in state["_objects"].items():
            self._remember(handle, link)
        self._make_views()

    # Looking

    def with_handle(self, handle: int) -> Link:
        """The one object for a link, for as long as anything refers to it."""
        reference = self._objects.get(handle)
        link = None if reference is None else reference()
        if link is None:
            link = new_link(self.link_class, self, handle)
            self._remember(handle, link)
        return link

    def _remember(self, handle: int, link: Link) -> None:
        """A WeakValueDictionary forgets in Python code, and a Ctrl-C that comes there is lost."""
        self._objects[handle] = weakref.ref(link, functools.partial(self._objects.pop, handle))

    def living(self) -> Integers:
        return np.flatnonzero(self.arrays["lives"] & 1)

    def pairs(self) -> NDArray[np.int32]:
        """The rows of the source and the target, for each of the `living`."""
        return self.arrays["row_at"].reshape(-1, 2)[self.living()]

    def given_pairs(self) -> NDArray[np.int32]:
        """Those of the `pairs` that came with the network, and have never been cut."""
        uncut = np.flatnonzero(self.arrays["lives"][: self._links_given + 1] == 1)
        return self.arrays["row_at"].reshape(-1, 2)[uncut]

    def values(self, name: str) -> NDArray[Any]:
        """A field of each of the `living`."""
        column = self.fields[name]
        if column.dtype == object:
            column = np.fromiter(column, object, len(column))
        return column[self.living()]

    def partners(self, row: int, incoming: bool) -> list[int]:
        return self.others[self._slots(row, incoming)].tolist()

    def weights(self, row: int, incoming: bool) -> list[float]:
        weights = self.field_views["weight"]
        return [weights[end >> 1] for end in self.ends[self._slots(row, incoming)]]

    def _slots(self, row: int, incoming: bool) -> slice:
        owner = list_of(self, row, int(incoming))
        return slice(self.start[owner], self.start[owner] + self.count[owner])

    # Changing

    def fill_with_defaults(self, link: int) -> None:
        for name, field in self.link_class._fields.items():
            self.field_views[name][link] = field.first_value()

    def retire(self) -> None:
        """Have every link count as cut, because another table takes over."""
        self.arrays["lives"][:] = 0

    def grow_to(self, links: int, slots: int) -> None:
        if links <= self.bucket_count and slots <= self.slot_count:
            return
        _, most = size_limit.get()
        if links > most:
            raise InputError(f"the links are past the limit of {most:,}")
        links = 2 * links if links > self.bucket_count else 0
        require_memory(links * _BYTES_PER_LINK, f"{links:,} links")
        was_changing, self.is_changing = self.is_changing, True
        self._resize(links, 2 * slots if slots > self.slot_count else 0)
        if links:
            self._fill_buckets()
        self.is_changing = was_changing

    def make_wanted_room(self) -> bool:
        """Whether a kernel had stopped for lack of room here."""
        links, slots = self.wanted.tolist()
        self.wanted[:] = 0
        self.grow_to(links, slots)
        return bool(links or slots)

    def follow_turtles(self) -> None:
        """Call this when there are more rows for turtles."""
        self._resize(0, 0)

    def repair(self) -> None:
        """After Ctrl-C, which in Python can come in the middle of a change."""
        self.follow_turtles()
        if self.is_changing:
            self._resize(len(self.arrays["lives"]), 0)
            self._lay_out()
            self.changes += 1
            self.is_changing = False

    def _resize(self, links: int, slots: int) -> None:
        """Have room for at least so many, and for the lists of all agents."""
        population = self.population
        population.unbind_kernels()
        population.scratch.clear()
        links, slots = (
            _in_pages(max(wanted, now))
            for wanted, now in ((links, self.bucket_count), (slots, self.slot_count))
        )
        end_row = population.capacity if self.on_turtles else population.size
        lengths = dict.fromkeys(_FOR_EACH_LIST, _in_pages(list_of(self, end_row, 0)))
        lengths |= dict.fromkeys(_FOR_EACH_SLOT, slots) | dict.fromkeys(_FOR_EACH_END, 2 * links)
        lengths |= dict.fromkeys(_FOR_EACH_LINK, links) | {"free_blocks": _in_pages(32)}
        for name, length in lengths.items():
            self.arrays[name] = with_length(self.arrays[name], length)
        for name, column in self.fields.items():
            self.fields[name] = with_length(column, links)
        self.field_views.clear()
        self._make_views()
        self.bucket_count, self.slot_count = links, slots
        population.most_links = max(population.most_links, links)

    def _make_views(self) -> None:
        """Python reads single numbers from these faster than from arrays."""
        vars(self).update({name: array.data for name, array in self.arrays.items()})

    # Building everything from `lives` and `row_at`, with `place` for the order in each list

    def _take_links_of(self, network: Network) -> None:
        """Each agent keeps the order of its neighbours, so that making the table changes no run."""
        stored = stored_pairs(network)
        forward = np.arange(len(stored))
        backward = forward
        if not self.directed:
            forward, backward = _both_directions(stored, len(network))
        count = len(forward)
        require_memory(count * _BYTES_PER_LINK, f"{count:,} links that can change")
        self._links_given, self.links_used = count, count + 1
        self._resize(self.links_used + count // 8, 0)
        links = slice(1, self.links_used)
        self.arrays["lives"][links] = 1
        self.arrays["row_at"].reshape(-1, 2)[links] = stored[forward]
        self.arrays["place"].reshape(-1, 2)[links] = np.column_stack([forward, backward])
        self._fill_fields(network, forward)
        self._lay_out()

    def _fill_fields(self, network: Network, stored_at: Integers) -> None:
        """A weight, or any other attribute of a graph's links, fills the field of that name."""
        links = range(1, self.links_used)
        for name, field in self.link_class._fields.items():
            column = self.fields[name]
            if name == "weight" and network.weights is not None:
                column[links.start : links.stop] = network.weights[stored_at]
            elif field.default.is_shared and column.dtype != object:
                column[links.start : links.stop] = field.default.value
            else:
                for link in links:
                    column[link] = field.first_value()
        names = self.fields.keys() - {"weight"}
        if network.original is None or not names:
            return
        for link, (source, target) in zip(links, self.pairs().tolist(), strict=True):
            ends = network.labels[source], network.labels[target]
            given = edge_attributes(network.original, *ends)
            for name in names.intersection(given):
                try:
                    value = self.link_class._fields[name].storage.read(given[name], name)
                except (TypeError, ValueError, OverflowError) as error:
                    raise InputError(f"link {ends[0]} to {ends[1]}: {error}") from None
                self.fields[name][link] = copy_containers(value)

    def _lay_out(self) -> None:
        arrays, living = self.arrays, self.living()
        ends = np.column_stack([2 * living, 2 * living + 1]).ravel()
        owners = list_of(self, arrays["row_at"][ends].astype(np.int64), ends & 1)
        order = np.argsort((owners << 32) | arrays["place"][ends], kind="stable")
        ends, owners = ends[order], owners[order]
        counts = np.bincount(owners, minlength=len(arrays["count"]))
        size_classes = np.searchsorted(slots_in(np.arange(33)), counts)
        sizes = slots_in(size_classes)
        starts = 1 + np.cumsum(sizes) - sizes
        self.slots_used = 1 + int(sizes.sum())
        self._resize(0, self.slots_used + self.slots_used // 4)

        places = np.arange(len(ends)) - (np.cumsum(counts) - counts)[owners]
        slots = starts[owners] + places
        arrays["start"][:], arrays["count"][:], arrays["size_class"][:] = (
            starts,
            counts,
            size_classes,
        )
        arrays["others"][slots], arrays["ends"][slots] = arrays["row_at"][ends ^ 1], ends
        arrays["place"][ends] = places
        arrays["free_blocks"][:] = 0
        free = [*np.setdiff1d(np.arange(1, self.links_used), living, assume_unique=True), 0]
        self.free_link = int(free[0])
        arrays["following"][free[:-1]] = free[1:]
        self._fill_buckets()

    def _fill_buckets(self) -> None:
        pairs = self.pairs().astype(np.int64)
        if not self.directed:
            pairs.sort(axis=1)
        buckets = bucket_of(pairs[:, 0], pairs[:, 1], self.bucket_count)
        order = np.argsort(buckets, kind="stable")
        links, buckets = self.living()[order], buckets[order]
        is_first = np.diff(buckets, prepend=-1) != 0
        is_last = np.roll(is_first, -1)
        self.arrays["buckets"][:] = 0
        self.arrays["buckets"][buckets[is_first]] = links[is_first]
        self.arrays["following"][links] = np.where(is_last, 0, np.roll(links, -1))


def _both_directions(stored: NDArray[np.int32], nodes: int) -> tuple[Integers, Integers]:
    """Where each undirected link is stored from its earlier node, and where from its later one."""
    sources, targets = stored.T.astype(np.int64)
    forward, backward = np.flatnonzero(sources < targets), np.flatnonzero(sources > targets)
    keys = np.minimum(sources, targets) * nodes + np.maximum(sources, targets)
    matching = np.empty_like(backward)
    matching[np.argsort(keys[forward])] = backward[np.argsort(keys[backward])]
    return forward, matching


def _in_pages(length: int) -> int:
    """Rounded up to at least one whole page."""
    return max(1, -(-length >> PAGE_BITS)) << PAGE_BITS
