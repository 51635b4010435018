"""Draws random cases."""

from collections.abc import Callable
from itertools import combinations, count
from random import Random

from icosian.exploring.activity import Activity
from icosian.exploring.bounds import Bounds
from icosian.exploring.scenarios import Crash, Fate, Fault, Network, Scenario, edge
from icosian.runs import naming


def drawn(bounds: Bounds, number: int) -> tuple[Scenario, Random]:
    """The sample's case of this number, without its faults; and the generator for those."""
    rng = Random(f"{bounds.seeds[0]}/sample/{number // bounds.asked['seeds']}")
    seed, n = bounds.seeds[0] + number, rng.choice(bounds.sizes)
    if bounds.networks is not None:
        network = rng.choice(bounds.networks)
    else:
        network = bounds.generated(n, seed) if bounds.generator else _connected(n, rng)
    n, values = network.n, bounds.asked["values"]
    ports = (tuple(rng.sample(row, len(row))) for row in network.neighbors)
    # With uneven weights, cases in which nearly all nodes have one input are common too.
    weights = [rng.random() ** 2 + 1e-9 for _ in values or ()]
    scenario = Scenario(
        network,
        seed,
        tuple(rng.sample(range(n), n)) if bounds.varies_ids else None,
        tuple(ports) if bounds.varies_ports else None,
        tuple(rng.choices(range(len(values)), weights, k=n)) if values else None,
    )
    return scenario, rng


def _connected(n: int, rng: Random) -> Network:
    """A tree, from a path to a bushy one, and then none, some or all of the other edges."""
    nodes, reach = rng.sample(range(n), n), rng.choice([1, 2, n, n])
    tree = {edge(nodes[at], nodes[rng.randrange(max(0, at - reach), at)]) for at in range(1, n)}
    p = rng.choice([0, 1, 1 / n, rng.random() ** 2, rng.random()])
    return Network(n, tuple(e for e in combinations(range(n), 2) if e in tree or rng.random() < p))


def with_drawn_faults(
    bounds: Bounds, scenario: Scenario, rng: Random, note: Callable[[Fault], object]
) -> Scenario:
    """A run without faults tells how many could strike. They are then drawn as a second goes.

    `note` gets each as it is drawn, since that second run may never end.
    """
    if (activity := Activity.of(bounds, scenario)).error is not None:
        return scenario

    def some(most: float, of: int) -> int:
        most = int(min(most, of))
        return rng.choice([most, rng.randint(0, most)])

    faults: list[Fault] = []
    n, messages = scenario.network.n, activity.messages
    for node in rng.sample(range(n), some(bounds.asked["crashes"], n)):
        round = rng.randint(1, activity.last_round(node))
        row, share = scenario.network.neighbors[node], rng.random()
        faults.append(Crash(round, node, tuple(to for to in row if rng.random() < share)))
        note(faults[-1])
    losses, late = some(bounds.asked["losses"], messages), some(bounds.most_late, messages)
    fates: list[int | None] = [None] * losses
    fates += [rng.randint(2, bounds.asked["delay"] or 2) for _ in range(late)]
    # Messages are numbered as they are sent, so those that an earlier fault causes are struck too.
    numbers = range(max(messages, len(fates)) + losses)
    by_number, sent = dict(zip(rng.sample(numbers, len(fates)), fates, strict=True)), count()
    ids = naming.ids_of(
        scenario.network.graph.labels, {**bounds.plan.options, **bounds.own_options(scenario)}
    )

    def adversary(round: int, sender: int, receiver: int, _: object) -> int | None:
        if (rounds := by_number.get(next(sent), 1)) != 1:
            faults.append(Fate(round, ids.index(sender), ids.index(receiver), rounds))
            note(faults[-1])
        return rounds

    if fates:
        Activity.of(bounds, scenario.with_faults(faults), adversary=adversary)
    return scenario.with_faults(faults)


def effective(scenario: Scenario, activity: Activity) -> Scenario:
    """Without the faults that strike nothing in its run."""
    faults: list[Fault] = []
    for fault in scenario.faults:
        sends = activity.sends.get(fault.round, {})
        if isinstance(fault, Fate):
            faults += [fault] * (fault.receiver in sends.get(fault.sender, ()))
        elif fault.round <= activity.last_round(fault.node):
            faults.append(fault._replace(reached=tuple(sends.get(fault.node, ()))))
    return scenario._replace(faults=tuple(faults))
