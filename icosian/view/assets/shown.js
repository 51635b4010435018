// Draws what a protocol's nodes show and return, and the edges' weights. shown.py gives the data.

(() => {
  const { keys, weights } = data.shown;
  const [UNSET, START, LINK] = ["#d5d7de", "#8b8f9c", "#222"];
  const HUES = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#7a4fb5", "#8c6d31"];
  const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [222, 205, 30]];
  const [MOST_LISTED, MOST_WEIGHTS, MOST_PORTS, LONGEST_NOTE] = [7, 100, 12, 20];

  // Each node's value in a frame, as a position in the key's lists, or -1.
  function valuesAt({ changes }, index) {
    const values = new Int32Array(n).fill(-1);
    for (let at = 0; changes[at] <= index; at += 3) values[changes[at + 1]] = changes[at + 2];
    return values;
  }

  function onScale(fraction) {
    const step = Math.min(Math.floor(fraction * (VIRIDIS.length - 1)), VIRIDIS.length - 2);
    const rest = fraction * (VIRIDIS.length - 1) - step;
    return `rgb(${VIRIDIS[step].map((low, at) => Math.round(low + (VIRIDIS[step + 1][at] - low) * rest))})`;
  }

  // A value keeps its color through the whole run.
  function colorsOf(key) {
    const { numbers, texts } = key;
    if (numbers) {
      const sorted = numbers.filter((x) => x !== null).sort((a, b) => a - b);
      const [low, span] = [sorted[0], sorted.at(-1) - sorted[0] || 1];
      return numbers.map((x) => (x === null ? START : onScale((x - low) / span)));
    }
    // Grey is for nothing, and for a value that all nodes start with. Those that last get the best hues.
    const allStart = texts.length > 1 && valuesAt(key, key.changes[0]).every((value) => value === 0);
    const lasting = [...new Set(valuesAt(key, frames.length))].filter((value) => value >= 0).sort((a, b) => a - b);
    const colors = texts.map(() => START);
    [...new Set([...lasting, ...texts.keys()])]
      .filter((value) => !(allStart && value === 0) && !["None", "False"].includes(texts[value]))
      .forEach((value, rank) => (colors[value] = HUES[rank] ?? `hsl(${(rank * 137.5) % 360}, 55%, ${36 + (rank % 3) * 9}%)`));
    return colors;
  }

  const plain = keys.filter((key) => !key.likely);
  const defaults = {
    color: plain.find((key) => !key.output && key.texts.length > 1) ?? plain[0],
    edges: keys.find((key) => key.likely),
  };
  const result = plain.find((key) => key.output);

  // The key that a setting names, with its values in this frame.
  function chosen(setting, index, fallback) {
    const id = settings.get(setting, "auto");
    const key = id === "auto" ? fallback : keys.find((one) => one.id === id);
    return key && (!key.output || index === frames.length - 1) ? { key, values: valuesAt(key, index) } : null;
  }

  // A crashed node is grey, and has an entry of its own.
  function colorLegend({ key, values }, crashed) {
    const counts = new Map();
    for (const value of values.filter((_, v) => !crashed.has(v))) counts.set(value, (counts.get(value) ?? 0) + 1);
    const entry = (value) => ({
      color: key.colors[value] ?? UNSET,
      text: `${key.name}${value < 0 ? ": none shown" : ` = ${key.texts[value]}`} (${number(counts.get(value))})`,
    });
    const rank = (value) => (key.numbers ? key.numbers[value] ?? Number.MAX_VALUE : -counts.get(value));
    const held = [...counts.keys()].filter((value) => value >= 0).sort((a, b) => a - b);
    if (key.numbers || held.length > MOST_LISTED) held.sort((a, b) => rank(a) - rank(b));
    // Of a scale, list even steps from end to end. Of other values, list the most common.
    const stride = key.numbers ? Math.max(1, (held.length - 1) / (MOST_LISTED - 1)) : 1;
    const listed = held.slice(0, MOST_LISTED).map((_, at) => held[Math.round(at * stride)]);
    const more = held.length - listed.length;
    return [
      ...listed.map(entry),
      ...(more ? [{ mark: "…", text: `${number(more)} more${key.numbers ? " in between" : ""}` }] : []),
      ...(counts.has(-1) ? [entry(-1)] : []),
    ];
  }

  const linksOf = (key, values) => [...values].flatMap((value, v) => (key.neighbors?.[value] ?? [])
    .map((name) => [v, data.ports ? data.ports[v][name] : name])
    .filter(([, u]) => u !== v && u !== null));

  function namesOf(v) {
    const ports = (data.ports?.[v] ?? []).map((u, port) => `${port} → ${data.labels[u] ?? "?"}`);
    const [first, rest] = [`ports ${ports.slice(0, MOST_PORTS).join(", ")}`, ports.slice(MOST_PORTS)];
    const line = rest.length ? { brief: `${first}, and ${number(rest.length)} more`, whole: () => rest.join(", ") } : first;
    return [data.ids ? `id ${data.ids[v]}` : [], ports.length ? line : []].flat();
  }

  // A tree that spans the key's last edges, to lay the nodes out by. Further parts hang from its root.
  function skeletonOf(key) {
    const links = linksOf(key, valuesAt(key, frames.length));
    const around = data.labels.map(() => []);
    for (const [u, v] of links) [u, v].forEach((end) => around[end].push(u + v - end));
    const children = new Set(links.map(([child]) => child));
    const roots = [...around.keys()].filter((v) => around[v].length && !children.has(v));
    const parents = data.labels.map(() => undefined);
    const first = roots[0] ?? 0;
    for (const root of [first, ...roots, ...around.keys()]) {
      if (parents[root] !== undefined) continue;
      parents[root] = root === first ? null : first;
      const queue = [root];
      for (const v of queue) {
        for (const u of around[v]) {
          if (parents[u] !== undefined) continue;
          parents[u] = v;
          queue.push(u);
        }
      }
    }
    return parents;
  }

  const pairKey = (u, v) => Math.min(u, v) * n + Math.max(u, v);

  addLayer({
    order: 1,

    show(stage) {
      const { index } = stage;
      this.color = chosen("color", index, defaults.color);
      this.note = chosen("label", index, result && index === frames.length - 1 ? result : this.color?.key);
      this.edges = chosen("edges", index, defaults.edges);
      if (this.color) this.color.key.colors ??= colorsOf(this.color.key);
      const { key, values = [] } = this.edges ?? {};
      this.links = linksOf(key, values);
      this.linked = new Set(this.links.map(([u, v]) => pairKey(u, v)));
      if (this.links.length) stage.graphStrength = 0.5;
      if (key?.neighbors && !data.positions) {
        stage.to = layout({ ...stage.state, tree: (key.skeleton ??= skeletonOf(key)) }, stage.room);
        stage.graphStrength = 0.15;
      }
    },

    style(v) {
      const style = {};
      if (this.color) style.fill = this.color.key.colors[this.color.values[v]] ?? UNSET;
      const note = [...(this.note?.key.texts[this.note.values[v]] ?? "")];
      if (note.length) style.note = note.length > LONGEST_NOTE ? `${note.slice(0, LONGEST_NOTE - 1).join("")}…` : note.join("");
      return style;
    },

    under(stage) {
      const width = Math.max(1, Math.min(3, stage.radius / 3));
      // On tiny nodes an arrow's head would hide the edge.
      const directed = this.edges?.key.directed && stage.radius >= 5;
      stage[directed ? "arrows" : "lines"](this.links, LINK, width);
      this.drawWeights(stage);
    },

    // All weights where they fit, or else those of the drawn edges, and first the chosen node's.
    placeWeights({ to, view, room, selected, floor }) {
      const inView = ([x, y]) => x > 0 && y > 0 && x < room.w && y < room.h;
      const spot = (u, v, along) => view.apply(mix(to.points[u], to.points[v], along));
      const all = settings.get("weights") === "none" ? [] : weights
        .filter(([u, v]) => inView(spot(u, v, 0.5)))
        .map(([u, v, text]) => ({ u, v, text, linked: this.linked.has(pairKey(u, v)), own: u === selected || v === selected }));
      const most = (MOST_WEIGHTS * room.w * room.h) / 600_000;
      const linkedFit = all.filter(({ linked }) => linked).length <= most;
      // A weight slides along its edge to where it covers nothing.
      return all
        .filter(({ linked, own }) => all.length <= most || (linked && linkedFit) || own)
        .sort((a, b) => b.own - a.own || b.linked - a.linked)
        .flatMap((weight) => {
          const isFree = (along) => floor.take(...spot(weight.u, weight.v, along), ...boxOf(weight.text));
          const along = [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8].find(isFree);
          return along ? { ...weight, along } : [];
        });
    },

    drawWeights(stage) {
      if (this.floor !== stage.floor) Object.assign(this, { floor: stage.floor, weighed: this.placeWeights(stage) });
      for (const { u, v, along, text, linked } of this.weighed) {
        const point = mix(stage.points[u], stage.points[v], along);
        stage.ground(point, text);
        stage.text(point, text, linked ? "#111" : "#667", LABEL_SIZE);
      }
    },

    describe: (v, { index }) => namesOf(v).concat(keys.flatMap((key) => {
      const text = key.texts[valuesAt(key, index)[v]];
      return text === undefined ? [] : `${key.name} = ${text}`;
    })),

    legend({ crashed }) {
      const { color, edges, note } = this;
      return [
        ...(color ? colorLegend(color, crashed) : []),
        ...(edges ? [{ mark: edges.key.directed ? "→" : "━", color: LINK, text: `${edges.key.name} (${number(this.linked.size)})` }] : []),
        ...(note ? [{ mark: "a", text: `beside a node: ${note.key.name}` }] : []),
      ];
    },

    controls() {
      const choose = (text, setting, among) => among.length
        ? menu(text, setting, [["auto", "automatic"], ["none", "nothing"], ...among.map(({ id, name }) => [id, name])])
        : [];
      return [
        choose("Color by", "color", keys),
        choose("Label by", "label", keys),
        choose("Edges from", "edges", keys.filter((key) => key.neighbors)),
        weights.length ? menu("Weights", "weights", [["auto", "where they fit"], ["none", "hidden"]]) : [],
      ].flat();
    },
  });
})();
