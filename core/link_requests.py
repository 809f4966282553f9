"""An `ask`, a `count` or a `one_of` that is about links. Both engines run this."""

from collections.abc import Callable

from allerta.core import selection
from allerta.core.link_lists import Lists
from allerta.core.links import Link, is_alive, link_at, living, with_handle
from allerta.core.stream import Stream

OfLink = Callable[[Link], object]


def ask(
    random: Stream, table: Lists, picks: OfLink, act: OfLink, shuffle: bool, at_most: int | None
) -> int:
    chosen = [link._handle for link in living(table) if picks(link)]
    if shuffle:
        random.shuffle(chosen)
    acted = 0
    for turn in range(len(chosen) if at_most is None else min(len(chosen), at_most)):
        link = with_handle(table, chosen[turn])
        if is_alive(link):
            act(link)
            acted += 1
    return acted


def count(table: Lists, picks: OfLink) -> int:
    return sum(1 for link in living(table) if picks(link))


def one_of(random: Stream, table: Lists, picks: OfLink) -> Link | None:
    def candidate(number: int) -> Link | None:
        is_picked = table.lives[number] & 1 and picks(link_at(table, number))
        return link_at(table, number) if is_picked else None

    return selection.draw(random, table.links_used, candidate)
