"""A network that grows by preferential attachment. Try `allerta web examples/growing_network.py`.

The rule is that of A.-L. Barabási and R. Albert, as in U. Wilensky's NetLogo model Preferential
Attachment.
"""

from allerta.core import Link, Model, Mover, metric
from allerta.spaces import grid


class Member(Mover):
    def recruit(self) -> None:
        newcomer = self.hatch()
        newcomer.link_to(self)
        # The place matters only to the picture.
        newcomer.right(self.random.uniform(-80, 80))
        newcomer.forward(self.random.uniform(4, 11))


class GrowingNetwork(Model):
    """Each newcomer links to a random end of a random link, so the well linked gain most.

    In the long run, 2/3 of the members have one link and 1/6 have two.
    """

    breeds = (Member,)
    step_limit = 498

    def setup(self) -> None:
        self.populate(grid(91))
        self.create(Member, 2)
        first, second = self.agents
        first.go_to(42, 45)
        second.go_to(48, 45)
        first.heading, second.heading = 270, 90
        first.link_to(second)

    def step(self) -> None:
        self.random.choice(self.one_of(Link).ends).recruit()

    def legend(self):
        return {
            "hubs": ("#D55E00", lambda member: len(member.linked) >= 10),
            "others": ("#0072B2", Member),
            "ground": ("#F4F5F7", True),
        }

    @metric
    def one_link(self) -> float:
        """Share with one link"""
        return self.count(lambda member: len(member.linked) == 1) / self.count()

    @metric
    def two_links(self) -> float:
        """Share with two links"""
        return self.count(lambda member: len(member.linked) == 2) / self.count()

    @metric
    def most_links(self) -> int:
        """Links of the largest hub"""
        return max(len(member.linked) for member in self.agents)
