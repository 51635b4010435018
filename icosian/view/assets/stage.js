// Draws the network.

const MOST_DRAWN = 1200;
const CROSS_AHEAD = 1.3; // A lost message's cross stands just past where the message stops, at 1.
const MOST_LANES = 4;
const MOST_DATED = 150; // Late messages in sight that get their round of arrival.

// Sizes a canvas for the screen's pixels, and returns a pen that draws in CSS pixels.
function penFor(canvas) {
  const room = { x: 0, y: 0, w: Math.max(canvas.clientWidth, 50), h: Math.max(canvas.clientHeight, 10) };
  const [width, height] = [room.w, room.h].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, room.w, room.h);
  return { pen, room };
}

function mix(from, to, t) {
  return [from[0] + (to[0] - from[0]) * t, from[1] + (to[1] - from[1]) * t];
}

const isLate = ({ sent, arrives }) => arrives - sent > 1;

// The messages to draw in a frame, how many the legend hides, how many the page keeps, and how many there are.
function flights(index) {
  const [{ messages, total }, hidden] = [inFlight(index), hiddenTypes()];
  const wanted = messages.filter(({ type }) => !hidden.has(type));
  const stride = Math.ceil(wanted.length / MOST_DRAWN);
  const lanes = new Map(); // Late messages travel beside their edge, each in a lane of its own.
  const shown = wanted.filter((_, at) => at % stride === 0).map((message) => {
    const pair = message.from * n + message.to;
    return { ...message, lane: isLate(message) ? lanes.set(pair, (lanes.get(pair) ?? 0) + 1).get(pair) : 0 };
  });
  return { shown, hidden: messages.length - wanted.length, kept: messages.length, total };
}

class Stage {
  constructor(canvas) {
    this.canvas = canvas;
    this.selected = null;
    this.view = vendor.zoomIdentity;
    this.sees = ([x, y]) => x > -20 && y > -20 && x < this.room.w + 20 && y < this.room.h + 20;
    this.graphEdges = [];
    for (let at = 0; at < data.edges?.length; at += 2) this.graphEdges.push(data.edges.slice(at, at + 2));
  }

  show(index, glide) {
    const { room } = penFor(this.canvas);
    Object.assign(this, { index, room, frame: frames[index], state: stateAt(index) });
    this.graphStrength = 1; // A layer lowers it to fade the graph's own edges.
    this.flights = flights(index);
    fromLayers("show", this);
    this.styles = data.labels.map((label, v) =>
      Object.assign({ fill: "#aab", label }, ...fromLayers("style", v, this)));
    this.from = glide && this.unzoomed ? this.unzoomed : this.to.points;
    this.look(this.view);
  }

  // `view` is the zoom and pan, as d3-zoom's transform.
  look(view) {
    Object.assign(this, { view, zoom: view.k, floor: new Floor(this.room) });
    this.radius = Math.max(2, Math.min(14, this.to.spacing * view.k * 0.38));
    this.headSize = Math.max(5, Math.min(13, 80 / Math.sqrt(this.flights.shown.length / view.k)));
    const points = this.to.points.map((point) => view.apply(point));
    this.labels = placeLabels(points, this);
    this.dates = this.placeDates(points);
  }

  // Finds room for the round of arrival beside each late message, where it comes to rest.
  placeDates(points) {
    const late = this.flights.shown.filter(isLate)
      .map((message) => ({ message, point: this.spotOf(message, 1, points) }))
      .filter(({ point }) => this.sees(point));
    if (!late.length || late.length > MOST_DATED) return [];
    for (const message of this.flights.shown) {
      const rest = this.spotOf(message, message.fate === "lost" ? CROSS_AHEAD : 1, points);
      this.floor.take(...rest, this.headSize, this.headSize, true);
    }
    return late.flatMap(({ message, point: [x, y] }) => {
      const words = `due ${number(message.arrives)}`;
      const [w, h] = boxOf(words);
      const sides = [0.7, 1.5, 2.3].flatMap((gap) => sidesOf(gap * this.headSize, w, h));
      const side = sides.find(([dx, dy]) => this.floor.take(x + dx, y + dy, w, h));
      return side ? { message, words, side } : [];
    });
  }

  // The middle of a message's arrowhead. A late one spreads its way over all its rounds.
  spotOf({ from, to, sent, arrives, fate, lane }, t = this.t, points = this.points) {
    const [[x, y], [toX, toY]] = [points[from], points[to]];
    const length = Math.hypot(toX - x, toY - y) || 1;
    const progress = (Number(this.frame.round - sent) + t) / Number(arrives - sent);
    const clear = Math.min(length / 2, this.radius + this.headSize / 2);
    const ahead = (clear + (0.15 + (fate === "lost" ? 0.4 : 0.6) * progress) * (length - 2 * clear)) / length;
    const aside = (Math.min(lane, MOST_LANES) * 0.7 * this.headSize) / length;
    return [x + ahead * (toX - x) - aside * (toY - y), y + ahead * (toY - y) + aside * (toX - x)];
  }

  // `t` runs from 0 to 1 through a round.
  draw(t) {
    const eased = 1 - (1 - Math.min(1, 1.6 * t)) ** 2;
    this.t = t;
    this.unzoomed = this.to.points.map((to, v) => mix(this.from[v], to, eased));
    this.points = this.unzoomed.map((point) => this.view.apply(point));
    this.paint(penFor(this.canvas).pen);
  }

  paint(pen) {
    this.pen = pen;
    const faint = Math.min(0.45, 8 / Math.sqrt(this.graphEdges.length)) * this.graphStrength;
    if (faint) this.lines(this.graphEdges, `rgba(70, 70, 70, ${faint})`, 1);
    fromLayers("under", this);
    this.drawFlights();
    this.drawNodes();
    fromLayers("over", this);
    if (this.selected !== null) this.circle(this.points[this.selected], this.radius + 7, NEW);
  }

  // A message is an arrowhead that travels from its sender toward its receiver. A late one is hollow.
  drawFlights() {
    const { pen, headSize, flights: { shown } } = this;
    pen.globalAlpha = Math.min(0.5, 2.5 / Math.sqrt(shown.length));
    for (const { from, to, type, fate } of shown) if (fate !== "lost") this.lines([[from, to]], typeColor(type), 1);
    pen.globalAlpha = shown.length > 200 ? 0.75 : 1;
    for (const message of shown) {
      const [color, hollow] = [typeColor(message.type), isLate(message)];
      if (!this.outlineHead(message.from, message.to, this.spotOf(message), headSize)) continue;
      Object.assign(pen, { fillStyle: hollow ? "#fff" : color, strokeStyle: color, lineWidth: headSize / 7 }).fill();
      if (hollow) pen.stroke();
    }
    pen.globalAlpha = 1;
    for (const { message, words, side } of this.dates) {
      const spot = this.spotOf(message);
      const point = spot.map((at, axis) => at + side[axis]);
      this.stalk(spot, side, headSize / 3, words, "#777");
      this.ground(point, words);
      this.text(point, words, typeColor(message.type), LABEL_SIZE);
    }
  }

  drawNodes() {
    const { points, radius } = this;
    this.styles.forEach(({ fill, outline }, v) => {
      if (!this.sees(points[v])) return;
      this.disc(points[v], radius, fill);
      if (outline) this.circle(points[v], radius + 1, outline);
    });
    for (const { v, words, dx, dy, size, ink, beside, tag } of this.labels) {
      const [x, y] = points[v];
      if (tag) this.ground([x + dx, y + dy], words);
      if (beside) this.stalk([x, y], [dx, dy], radius, words, ink);
      this.text([x + dx, y + dy], words, ink, size);
    }
  }

  // Starts the path of an arrowhead around a point, in the direction from u to v. False if it is out of sight.
  outlineHead(u, v, [x, y], size) {
    const { pen, points } = this;
    const [dx, dy] = [points[v][0] - points[u][0], points[v][1] - points[u][1]];
    const length = Math.hypot(dx, dy);
    if (!length || !this.sees([x, y])) return false;
    const [a, b] = [(dx / length) * (size / 2), (dy / length) * (size / 2)];
    pen.beginPath();
    pen.moveTo(x + a, y + b);
    pen.lineTo(x - a - 0.76 * b, y - b + 0.76 * a);
    pen.lineTo(x - a + 0.76 * b, y - b - 0.76 * a);
    pen.closePath();
    return true;
  }

  // Edges are pairs of nodes.
  lines(edges, color, width, dashes = []) {
    const { pen, points } = this;
    Object.assign(pen, { strokeStyle: color, lineWidth: width, lineCap: "round" });
    pen.setLineDash(dashes);
    for (const [u, v] of edges) {
      pen.beginPath(); // One long path that crosses itself is far slower to stroke.
      pen.moveTo(...points[u]);
      pen.lineTo(...points[v]);
      pen.stroke();
    }
    pen.setLineDash([]);
  }

  // Lines with a head at their second node.
  arrows(edges, color, width, dashes = []) {
    this.lines(edges, color, width, dashes);
    this.pen.fillStyle = color;
    const size = 4 + 2.5 * width;
    for (const [u, v] of edges) {
      const [from, to] = [this.points[u], this.points[v]];
      const middle = mix(to, from, (this.radius + size / 2) / Math.hypot(to[0] - from[0], to[1] - from[1]));
      if (this.outlineHead(u, v, middle, size)) this.pen.fill();
    }
  }

  disc([x, y], radius, color = this.pen.fillStyle) {
    this.pen.fillStyle = color;
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, TURN);
    this.pen.fill();
  }

  circle([x, y], radius, color, width = 2.5) {
    Object.assign(this.pen, { strokeStyle: color, lineWidth: width });
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, TURN);
    this.pen.stroke();
  }

  // An outline, so that the node's label still shows.
  square([x, y], radius, color, width = 2.5) {
    Object.assign(this.pen, { strokeStyle: color, lineWidth: width });
    this.pen.strokeRect(x - radius, y - radius, 2 * radius, 2 * radius);
  }

  // Ties words that stand straight above, below or beside a point to it, from `gap` away.
  stalk([x, y], [dx, dy], gap, words, color) {
    const length = Math.abs(dx + dy) - gap - boxOf(words)[dx ? 0 : 1] / 2;
    const [a, b] = [dx, dy].map((side) => Math.sign(side) * (gap + length / 2));
    const [w, h] = dx ? [length, 1] : [1, length];
    Object.assign(this.pen, { fillStyle: color }).fillRect(x + a - w / 2, y + b - h / 2, w, h);
  }

  // White under a label that lines may cross.
  ground([x, y], words) {
    const [w, h] = boxOf(words);
    Object.assign(this.pen, { fillStyle: "rgba(255, 255, 255, 0.85)" }).fillRect(x - w / 2, y - h / 2, w, h);
  }

  text([x, y], words, color = "#111", size = 12) {
    Object.assign(this.pen, { font: fontOf(size), fillStyle: color, textAlign: "center", textBaseline: "middle" });
    this.pen.fillText(words, x, y);
  }

  // The message at a point, unless a node covers it.
  messageNear(x, y) {
    const distance = ([a, b]) => Math.hypot(a - x, b - y);
    if (this.points.some((point) => distance(point) <= this.radius)) return null;
    const distances = this.flights.shown.map((message) => distance(this.spotOf(message)));
    const least = Math.min(...distances);
    return least <= this.headSize ? this.flights.shown[distances.indexOf(least)] : null;
  }

  nodeNear(x, y) {
    const distances = this.points.map(([a, b]) => Math.hypot(a - x, b - y));
    const nearest = distances.reduce((best, d, v) => (d < distances[best] ? v : best), 0);
    return distances[nearest] <= this.radius + 12 ? nearest : null;
  }
}
