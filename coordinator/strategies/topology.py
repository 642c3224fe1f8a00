"""Which islands send their schedules to which. The strategies choose the schedules."""

from configs.parameters import Topology


def neighbourhood(topology: Topology, island: int, islands: int) -> list[int]:
    """An island and those that send to it, in rising order."""
    if topology == "all":
        return list(range(islands))
    if topology == "ring":
        return sorted({island, (island - 1) % islands})
    return [island]


def senders(topology: Topology, island: int, islands: int) -> list[int]:
    return [other for other in neighbourhood(topology, island, islands) if other != island]


def reached_from(topology: Topology, island: int, islands: int) -> list[int]:
    """An island and those that it sends to."""
    return [other for other in range(islands) if island in neighbourhood(topology, other, islands)]
