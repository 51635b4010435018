// Finds room for the nodes' labels. A label is never cut: it stands in its node, beside it, or
// waits for a closer zoom.

const LABEL_SIZE = 11;
const STALK = 5; // The line that ties a label to its node.
const MOST_LABELED = 600;
const MOST_TAGS = 24;
const ruler = document.createElement("canvas").getContext("2d");
const fontOf = (size) => `bold ${Math.round(size)}px system-ui, sans-serif`;

function remembering(compute) {
  const known = new Map();
  return (key) => known.get(key) ?? known.set(key, compute(key)).get(key);
}

const widthOf = remembering((words) => Object.assign(ruler, { font: fontOf(LABEL_SIZE) }).measureText(words).width);

// Black or white, whichever reads better on a fill.
const inkOn = remembering((fill) => {
  ruler.fillStyle = fill; // A canvas gives any opaque color back as #rrggbb.
  const [r, g, b] = [1, 3, 5].map((at) => parseInt(ruler.fillStyle.slice(at, at + 2), 16));
  return 0.299 * r + 0.587 * g + 0.114 * b > 140 ? "#111" : "#fff";
});

// Which parts of the room are taken, in coarse cells.
class Floor {
  static CELL = 3;

  constructor(room) {
    [this.columns, this.rows] = [room.w, room.h].map((side) => Math.ceil(side / Floor.CELL));
    this.taken = new Uint8Array(this.columns * this.rows);
  }

  // Takes a box around a point if it is free and in the room, or by force.
  take(x, y, w, h, force = false) {
    const [left, right, top, bottom] = [x - w / 2, x + w / 2, y - h / 2, y + h / 2].map((at) => Math.round(at / Floor.CELL));
    if (!force && (left < 0 || top < 0 || right > this.columns || bottom > this.rows)) return false;
    const rows = [];
    for (let row = Math.max(top, 0); row < bottom; row++) {
      const start = row * this.columns;
      rows.push(this.taken.subarray(start + Math.max(left, 0), start + Math.max(0, Math.min(right, this.columns))));
      if (!force && rows.at(-1).includes(1)) return false;
    }
    rows.forEach((row) => row.fill(1));
    return true;
  }
}

// The width and height that words take, with a margin for the floor's coarse cells.
const boxOf = (words, size = LABEL_SIZE) => [(widthOf(words) * size) / LABEL_SIZE + 4, size + 3];

// The offsets at which a box stands below, above, right and left of a point.
const sidesOf = (gap, w, h) => [[0, gap + h / 2], [0, -gap - h / 2], [gap + w / 2, 0], [-gap - w / 2, 0]];

// Returns {v, words, dx, dy, size, ink, beside, tag} for each label that has room, offset from node v.
// It takes that room on the stage's `floor`.
function placeLabels(points, stage) {
  const { styles, radius, room, selected, sees, floor } = stage;
  const visible = [...points.keys()].filter((v) => sees(points[v]));
  const crowded = visible.length > MOST_LABELED;
  const written = new Floor(room); // Words alone, for the labels that may cover nodes.
  const takeByForce = (...box) => [floor, written].forEach((one) => one.take(...box, true));
  if (!crowded) for (const v of visible) floor.take(...points[v], 2 * radius, 2 * radius, true);
  for (const box of fromLayers("reserve", stage, points)) takeByForce(...box);

  function beside(v, words, gap, urgent, look) {
    const [[x, y], [w, h]] = [points[v], boxOf(words)];
    const freeOn = (one) => sidesOf(gap, w, h).find(([dx, dy]) => one.take(x + dx, y + dy, w, h));
    const [dx, dy] = freeOn(floor) ?? (urgent ? freeOn(written) : null) ?? [];
    if (dx === undefined) return [];
    takeByForce(x + dx, y + dy, w, h);
    return [{ v, words, dx, dy, size: LABEL_SIZE, ...look }];
  }

  function labelsOf(v) {
    const { fill, label, note } = styles[v];
    const own = String(label ?? "");
    const size = Math.floor(Math.min(1.1 * radius, (1.8 * radius * LABEL_SIZE) / widthOf(own)));
    const fits = size >= 9 && written.take(...points[v], (widthOf(own) * size) / LABEL_SIZE, size);
    const inside = fits ? [{ v, words: own, dx: 0, dy: 1, size, ink: inkOn(fill) }] : [];
    const words = [fits ? "" : own, String(note ?? "")].filter(Boolean).join(": ");
    return words ? [...inside, ...beside(v, words, radius + (v === selected ? 2 : 1) * STALK, v === selected, { ink: "#444", beside: true })] : inside;
  }

  const tagged = visible.filter((v) => styles[v].tag);
  return [
    ...visible.filter((v) => v === selected).flatMap(labelsOf),
    ...(tagged.length > MOST_TAGS ? [] : tagged).flatMap((v) => beside(v, styles[v].tag, 1.45 * radius + STALK, true, { ink: "#111", tag: true })),
    ...(crowded ? [] : visible).filter((v) => v !== selected).flatMap(labelsOf),
  ];
}
