// The words beside the picture. They go in as text, never as markup.

const element = (id) => document.getElementById(id);
const number = (value) => value.toLocaleString("en");
const HISTORY = 40;

function fill(list, lines) {
  const item = (textContent) => Object.assign(document.createElement("li"), { textContent });
  list.replaceChildren(...lines.map(item));
}

function showLegend() {
  data.phases.forEach((name, phase) => {
    const swatch = document.createElement("i");
    swatch.style.background = phaseColor(phase);
    element("legend").append(swatch, name);
  });
}

function showRound(frame, { shown, kept, total }) {
  const quiet = total ? `${number(total)} message${total === 1 ? " is" : "s are"} in flight.` : "The nodes wait.";
  element("caption").textContent = data.texts[frame.text] || quiet;
  element("round").textContent = `Round ${number(frame.round)}`;
  element("phase").textContent = `Phase: ${frame.phases.map(([p]) => data.phases[p]).join(", ") || "–"}`;
  fill(element("traffic"), frame.types.map(([type, count]) => `${number(count)} × ${data.types[type]}`));
  element("note").textContent = [
    data.edges ? "" : "Only the edges in use are drawn.",
    shown.length < total ? `The messages are summed: ${number(shown.length)} of ${number(total)} are drawn.` : "",
    kept < total ? "A node's mail shows only a sample of this round." : "",
  ].join(" ");
}

function some(nodes) {
  const names = nodes.slice(0, 4).map((v) => data.labels[v]).join(", ");
  return nodes.length > 4 ? `${names} and ${number(nodes.length - 4)} more` : names;
}

// The node's latest mail and events, newest first.
function showHistory(node, index) {
  const lines = [];
  for (let at = index; node !== null && at >= 0 && lines.length < HISTORY; at--) {
    const { round, sends, events } = frames[at];
    for (const send of at < index ? sends : []) {
      if (send.includes(node, 2)) lines.push(`${round + 1}: gets ${data.texts[send[1]]} from ${data.labels[send[0]]}`);
    }
    for (const send of sends) {
      if (send[0] === node) lines.push(`${round}: sends ${data.texts[send[1]]} to ${some(send.slice(2))}`);
    }
    for (const [v, text] of events) if (v === node) lines.push(`${round}: logs ${data.texts[text]}`);
  }
  fill(element("history"), lines.slice(0, HISTORY));
}

function showLayers(stage) {
  const entries = fromLayers("legend", stage);
  fill(element("key"), entries.map(({ text }) => ` ${text}`));
  entries.forEach(({ mark = "●", color = "#111" }, at) => {
    const sign = Object.assign(document.createElement("b"), { textContent: mark });
    sign.style.color = color;
    element("key").children[at].prepend(sign);
  });
  fill(element("facts"), stage.selected === null ? [] : fromLayers("describe", stage.selected, stage));
  menus.forEach((update) => update());
}
