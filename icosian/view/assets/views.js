// @ts-check
// Switches between the graph and the diagram, and handles the pointer on the diagram.

const diagramCanvas = /** @type {HTMLCanvasElement} */ (element("lines"));
const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ (element(id));
const setting = (/** @type {string} */ name) => settings.values.get(name) ?? "";

const hasFaults = ["lost", "delayed", "crashes"].some((list) => Object.keys(data.faults[list]).length);
const inDiagram = () => (setting("picture") ? setting("picture") === "diagram" : hasFaults && n <= MOST_LINES);
const switchView = () => settings.set("picture", inDiagram() ? "graph" : "diagram");

/** @type {Outlook} */
const outlook = { index: -1, selected: null, past: null, first: 0, follow: true, stretch: 1 };
/** @type {Diagram} As last drawn. */
let diagram;

function drawDiagram() {
  const [key, stretch] = [setting("past"), Number(setting("stretch"))];
  if (key !== (outlook.past ? choiceKey(outlook.past) : "")) outlook.past = pastOf(key);
  outlook.stretch = stretch > 0 && stretch < 100 ? stretch : 1;
  const { clientWidth, clientHeight } = byId("scroller");
  diagram = new Diagram({ w: Math.max(clientWidth, 200), h: clientHeight }, outlook);
  Object.assign(outlook, { first: diagram.first, follow: false });
  diagramCanvas.style.height = `${diagram.room.h}px`;
  diagram.paint(/** @type {Pen} */ (penFor(diagramCanvas).pen));
  byId("scope").textContent = diagram.scope || "Click a message or a moment for its causal past.";
  showTypes(diagram.mail);
  byId("marks").replaceChildren(...diagram.key().map(({ mark, color, text }) => {
    const [item, sign] = [document.createElement("li"), document.createElement("b")];
    sign.textContent = mark;
    sign.style.color = color;
    item.append(sign, ` ${text}`);
    return item;
  }));
}

/** What save.js needs of the diagram. */
function diagramPicture() {
  const hidden = hiddenTypes();
  const types = [...new Set(diagram.mail.map(({ type }) => type))]
    .map((type) => ({ mark: "➤", color: typeColor(type), text: hidden.has(type) ? `${type} (hidden)` : type }));
  return { room: diagram.room, paint: diagram.paint.bind(diagram), legend: [...types, ...diagram.key()], note: diagram.scope };
}

/** Widens the rounds, or with null gives them their usual width. @param {number | null} factor */
function stretchDiagram(factor) {
  const [step, stretch] = [diagram.step, Math.min(outlook.stretch * (factor ?? 1), 20)];
  outlook.follow = true;
  const before = settings.get("stretch");
  settings.set("stretch", factor ? stretch.toPrecision(3) : null);
  if (factor && diagram.step === step) settings.put("stretch", before);
}

/** Shows a choice's causal past, or puts it away if it is shown. @param {Choice | null} choice */
function choose(choice) {
  const key = choice && choiceKey(choice);
  settings.put("past", key === settings.get("past") ? null : key);
  if (choice && !choice.message) {
    stage.selected = choice.node;
    /** @type {HTMLInputElement} */ (byId("find")).value = data.labels[choice.node];
  }
  const index = choice ? timeAxis().frameOf.get(choice.round) : undefined;
  seek(index ?? outlook.index, false);
}

/** The causal past of the chosen node in the current round. */
function choosePresent() {
  if (inDiagram()) choose(outlook.selected === null ? null : { node: outlook.selected, round: diagram.round });
}

/** @param {Choice} moment */
function describeMoment({ node, round }) {
  const index = allFrames.findLastIndex((frame) => frame.round <= round);
  const crash = crashRoundOf.get(node) ?? Infinity;
  return [
    `Node ${data.labels[node]} in round ${number(round)}`,
    data.ids ? `id ${data.ids[node]}` : [],
    crash <= round ? `crashed in round ${number(crash)}` : [],
    round === lastRound ? failureOf(node) : [],
    stateOf(node, index),
    (allFrames[index].round === round && doingsOf(node).get(index)?.events.map((text) => `logs ${text}`)) || [],
  ].flat();
}

/** @param {MouseEvent} event @param {Choice | null} choice */
function hoverOver({ clientX, clientY }, choice) {
  const [box, picture] = [byId("hover"), byId("picture").getBoundingClientRect()];
  box.hidden = !choice;
  if (!choice) return;
  fill(box, choice.message ? describeMessage(choice.message) : describeMoment(choice));
  Object.assign(box.style, { left: "0", top: "0", translate: "none" });
  /** @type {(at: number, size: number, room: number) => string} */
  const beside = (at, size, room) => `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
  Object.assign(box.style, {
    left: beside(clientX - picture.left, box.offsetWidth, picture.width),
    top: beside(clientY - picture.top, box.offsetHeight, picture.height),
  });
}

/** @param {number} pixels */
function slideDiagram(pixels) {
  outlook.first += pixels / diagram.step;
  byId("hover").hidden = true;
  drawDiagram();
}

/** Moves the picture a step, as `pan` does the graph. @param {number} x @param {number} y */
function panDiagram(x, y) {
  byId("scroller").scrollTop -= 80 * y;
  slideDiagram(-80 * x);
}

const drag = { x: 0, moved: false };
diagramCanvas.onpointerdown = ({ clientX }) => Object.assign(drag, { x: clientX, moved: false });
diagramCanvas.onpointermove = (event) => {
  if (!event.buttons) return hoverOver(event, diagram.choiceAt([event.offsetX, event.offsetY]));
  if (!drag.moved && Math.abs(event.clientX - drag.x) < 6) return;
  slideDiagram(drag.x - event.clientX);
  Object.assign(drag, { x: event.clientX, moved: true });
};
diagramCanvas.onpointerleave = ({ pointerType }) => {
  if (pointerType === "mouse") byId("hover").hidden = true;
};
diagramCanvas.onclick = (event) => {
  if (drag.moved) return;
  const choice = diagram.choiceAt([event.offsetX, event.offsetY]);
  choose(choice);
  hoverOver(event, choice); // A finger cannot hover.
};
diagramCanvas.onwheel = (event) => {
  const pixels = event.deltaX || (event.shiftKey ? event.deltaY : 0);
  if (!event.shiftKey && Math.abs(pixels) <= Math.abs(event.deltaY)) return;
  event.preventDefault();
  slideDiagram(pixels);
};

addLayer({
  order: 9,
  show(/** @type {{index: number, selected: number | null}} */ { index, selected }) {
    document.body.classList.toggle("diagram", inDiagram());
    byId("switch").textContent = inDiagram() ? "Graph" : "Diagram";
    if (!inDiagram()) return;
    const isNew = selected !== outlook.selected;
    Object.assign(outlook, { follow: outlook.follow || index !== outlook.index, index, selected });
    drawDiagram();
    const [scroller, node] = [byId("scroller"), selected ?? [...diagram.rows.keys()][0]];
    const y = diagram.y(node) - scroller.scrollTop;
    if (isNew && (y < 0 || y > scroller.clientHeight)) scroller.scrollTop += y - scroller.clientHeight / 2;
  },
});
