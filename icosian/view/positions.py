"""Places a small graph's nodes so that distances on the page follow distances in the graph."""

import networkx as nx
import numpy as np

MOST_NODES = 600
MOST_EDGES = 3000
_STEPS = 60


def positions(n: int, edges: list[int]) -> list[list[float]] | None:
    """Within the unit square; None for a graph too large to be worth it.

    This is stress majorization. networkx has it too, but only with SciPy.
    """
    if not 3 <= n <= MOST_NODES or not edges:
        return None
    graph = nx.Graph(zip(edges[::2], edges[1::2], strict=True))
    distance = np.full((n, n), np.inf)
    for u, lengths in nx.all_pairs_shortest_path_length(graph):
        distance[u, list(lengths)] = list(lengths.values())
    distance[np.isinf(distance)] = distance[np.isfinite(distance)].max() + 1
    np.fill_diagonal(distance, 0)

    center = np.eye(n) - 1 / n
    values, vectors = np.linalg.eigh(-center @ distance**2 @ center / 2)
    points = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    points += np.random.default_rng(0).normal(0, 0.05, points.shape)  # Parts nodes that coincide.
    weight = (1 - np.eye(n)) / np.maximum(distance, 1) ** 2
    solve = np.linalg.pinv(np.diag(weight.sum(1)) - weight, hermitian=True)
    for _ in range(_STEPS):
        pull = (
            weight * distance / np.maximum(np.linalg.norm(points[:, None] - points, axis=2), 1e-9)
        )
        points = solve @ (np.diag(pull.sum(1)) - pull) @ points
    points -= (points.max(0) + points.min(0)) / 2
    scaled: list[list[float]] = (0.5 + points / (2 * np.abs(points).max())).round(3).tolist()
    return scaled
