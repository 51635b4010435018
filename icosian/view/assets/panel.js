// The words beside the picture. They go in as text, never as markup.

const element = (id) => document.getElementById(id);
const number = (value) => value.toLocaleString("en");
const MAIL_PAGE = 40;

const withText = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });

// A line is text, or {brief, whole}, which a click opens to add the text that `whole()` returns.
function fill(list, lines) {
  list.replaceChildren(...lines.map((line) => {
    if (typeof line === "string") return withText("li", line);
    const [item, details, rest] = ["li", "details", "p"].map((tag) => document.createElement(tag));
    details.append(withText("summary", line.brief), rest);
    details.ontoggle = () => (rest.textContent = line.whole());
    item.append(details);
    return item;
  }));
}

function showPhases() {
  const entries = data.phases.map((name, phase) => {
    const [entry, swatch] = ["span", "i"].map((tag) => document.createElement(tag));
    swatch.style.background = phaseColor(phase);
    entry.append(swatch, name);
    return entry;
  });
  if (entries.length) element("legend").append("Phases in the chart:", ...entries);
}

function showRound({ frame, index, flights: { shown, kept, total } }) {
  const lull = endOfLull(index) > index ? ` Nothing happens until round ${number(frames[endOfLull(index)].round)}.` : "";
  const quiet = total ? `${number(total)} message${total === 1 ? " is" : "s are"} in flight.` : "The nodes wait.";
  element("caption").textContent = (data.texts[frame.text] || quiet) + lull;
  element("round").textContent = `Round ${number(frame.round)}`;
  element("phase").textContent = `Phase: ${stage.state.phase || frame.phases.map(([p]) => data.phases[p]).join(", ") || "–"}`;
  fill(element("traffic"), frame.types.map(([type, count]) => `${number(count)} × ${data.types[type]}`));
  element("note").textContent = [
    data.edges ? "" : "Only the edges in use are drawn.",
    shown.length < total ? `The messages are summed: ${number(shown.length)} of ${number(total)} are drawn.` : "",
    kept < total ? "A node's mail shows only a sample of this round." : "",
  ].join(" ").trim();
}

const MOST_NAMED = 4;

function some(nodes, nameOf = (v) => data.labels[v]) {
  const names = nodes.slice(0, MOST_NAMED).map((v) => nameOf(v)).join(", ");
  return nodes.length > MOST_NAMED ? `${names} and ${number(nodes.length - MOST_NAMED)} more` : names;
}

// A neighbor's label, and the port or the id by which `node` knows it.
function neighborName(node, v) {
  const known = data.ports ? `port ${data.ports[node].indexOf(v)}` : data.ids && `id ${data.ids[v]}`;
  return known ? `${data.labels[v]} (${known})` : data.labels[v];
}

function sendLine(node, round, text, to) {
  const nameOf = (v) => neighborName(node, v);
  const brief = `${round}: sends ${data.texts[text]} to ${some(to, nameOf)}`;
  return to.length > MOST_NAMED ? { brief, whole: () => to.slice(MOST_NAMED).map(nameOf).join(", ") } : brief;
}

// What became of a message that was sent in this round, as [the round of that, its verb].
function fateOf(round, from, to) {
  const { lost = {}, delayed = {}, missed = {}, crashes = [] } = data.faults ?? {};
  const isIt = ([u, v]) => u === from && v === to;
  if (lost[round]?.some(isIt)) return [round, "loses"];
  const arrives = asRound(delayed[round]?.find(isIt)?.[2] ?? round + asRound(1));
  if (!missed[round]?.some(isIt)) return [arrives, "gets"];
  return [arrives, crashes.some(([v, at]) => v === to && at <= arrives) ? "has crashed, and misses" : "never gets"];
}

// A node's mail and events in the whole run, oldest first, as [round, line].
const mailOf = remembering((node) => frames.flatMap(({ round, sends, events }) => [
  ...events.filter(([v]) => v === node).map(([, text]) => [round, `${round}: logs ${data.texts[text]}`]),
  ...sends.filter(([v]) => v === node).map(([, text, ...to]) => [round, sendLine(node, round, text, to)]),
  ...sends.filter((send) => send.includes(node, 2)).map(([from, text]) => {
    const [when, verb] = fateOf(round, from, node);
    return [when, `${when}: ${verb} ${data.texts[text]} from ${neighborName(node, from)}`];
  }),
]).sort(([a], [b]) => Number(a - b)));

function showNode(stage, most) {
  const { selected, index } = stage;
  const mail = selected === null ? [] : mailOf(selected).filter(([round]) => round <= frames[index].round);
  fill(element("facts"), selected === null ? [] : fromLayers("describe", selected, stage));
  fill(element("history"), mail.slice(-most).reverse().map(([, line]) => line));
  element("older").hidden = mail.length <= most;
  element("older").textContent = `Show older (${number(mail.length - most)} more)`;
}

// `at` is the pointer's place on the stage, or null.
function showHover(stage, at) {
  const [box, node] = [element("hover"), at && stage.nodeNear(...at)];
  box.hidden = node === null;
  if (box.hidden) return;
  fill(box, [`Node ${data.labels[node]}`, ...fromLayers("describe", node, stage)]);
  const [left, top] = [at[0] > stage.room.w / 2, at[1] > stage.room.h / 2].map((flip) => (flip ? "calc(-100% - 12px)" : "12px"));
  Object.assign(box.style, { left: `${at[0]}px`, top: `${at[1]}px`, translate: `${left} ${top}` });
}

function legendOf(stage) {
  const message = stage.flights.shown.length ? [{ mark: "➤", text: "a message, pointing to its receiver" }] : [];
  return [...fromLayers("legend", stage), ...message].map((entry) => ({ mark: "●", color: "#111", ...entry }));
}

function showLegend(stage) {
  const entries = legendOf(stage);
  fill(element("key"), entries.map(({ text }) => ` ${text}`));
  entries.forEach(({ mark, color }, at) => {
    const sign = Object.assign(document.createElement("b"), { textContent: mark });
    sign.style.color = color;
    element("key").children[at].prepend(sign);
  });
}
