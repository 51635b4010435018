"""The floor: each workload as plain loops over lists, with no tasks, no events and no checks."""

from icosian.benchmark.workloads import Answer, Workload, private_rng


def _lockstep(load: Workload) -> Answer:
    n, neighbors = load.n, load.neighbors
    choices = [private_rng(id).choice for id in range(n)] if load.behavior == "gossip" else []
    best, read = list(range(n)), 0
    for _ in range(load.repeats):
        boxes: list[list[tuple[int, int]]] = [[] for _ in range(n)]
        for id in range(n):
            letter = (id, best[id])
            for to in (choices[id](neighbors[id]),) if choices else neighbors[id]:
                boxes[to].append(letter)
        for id, box in enumerate(boxes):
            read += len(box)
            top = best[id]
            for _, value in box:
                if value > top:
                    top = value
            best[id] = top
    return read, sum(best)


def _token(load: Workload) -> Answer:
    n, read, flying = load.n, 0, [(1, 0)]
    while flying:
        arrived, flying = flying, []
        for id, _ in arrived:
            read += 1
            if read < load.repeats:
                flying.append(((id + 1) % n, id))
    return read, 0


def _wave(load: Workload) -> Answer:
    children, read, seen, sent = load.children, 0, 0, 0
    flying: list[tuple[int, int]] = []
    while flying or sent < load.repeats:
        arrived, flying = flying, []
        if sent < load.repeats:
            flying += [(child, sent) for child in children[0]]
            sent += 1
        for id, number in arrived:
            read += 1
            seen += number
            for child in children[id]:
                flying.append((child, number))
    return read, seen


def run(load: Workload) -> Answer:
    return {"token": _token, "wave": _wave}.get(load.behavior, _lockstep)(load)
