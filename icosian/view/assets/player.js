// The controls and the clock.

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 30, 60];
const STEP_SECONDS = 0.6;

const stage = new Stage(element("stage"));
const player = { index: 0, t: 1, playing: false, ticking: false };
const highlights = frames.flatMap(({ ops }, at) =>
  ops.some(([name]) => name === "rotate" || name === "bridge") ? [at] : []);
const nextHighlight = () => highlights.find((at) => at > player.index);
const previousHighlight = () => highlights.findLast((at) => at < player.index);

function go(index, glide = false) {
  if (index === undefined) return;
  player.index = Math.max(0, Math.min(frames.length - 1, index));
  player.t = glide ? 0 : 1;
  stage.show(player.index, glide);
  stage.draw(player.t);
  showRound(frames[player.index], stage.flights);
  showHistory(stage.selected, player.index);
  showLayers(stage);
  drawChart(element("chart"), player.index);
  element("scrub").value = player.index;
  element("next").disabled = nextHighlight() === undefined;
  element("previous").disabled = previousHighlight() === undefined;
  startClock();
}

const refresh = () => go(player.index);

function startClock() {
  if (player.ticking) return;
  player.ticking = true;
  let last = performance.now();
  requestAnimationFrame(function tick(now) {
    const speed = player.playing ? SPEEDS[element("speed").selectedIndex] : 1 / STEP_SECONDS;
    player.t += (Math.max(0, Math.min(now - last, 200)) / 1000) * speed;
    last = now;
    if (player.playing && player.t >= 1) {
      if (player.index === frames.length - 1) setPlaying(false);
      else go(player.index + Math.floor(player.t), speed < 30);
      player.t = player.playing ? 0 : 1;
    }
    stage.draw(Math.min(player.t, 1));
    player.ticking = player.playing || player.t < 1;
    if (player.ticking) requestAnimationFrame(tick);
  });
}

function setPlaying(playing) {
  if (playing && player.index === frames.length - 1) go(0);
  player.playing = playing;
  element("play").textContent = playing ? "Pause" : "Play";
  startClock();
}

function seek(index, glide) {
  setPlaying(false);
  go(index, glide);
}

function select(node) {
  stage.selected = node;
  refresh();
}

function changeSpeed(by) {
  const menu = element("speed");
  menu.selectedIndex = Math.max(0, Math.min(SPEEDS.length - 1, menu.selectedIndex + by));
}

const buttons = {
  play: () => setPlaying(!player.playing),
  back: () => seek(player.index - 1, true),
  forward: () => seek(player.index + 1, true),
  previous: () => seek(previousHighlight()),
  next: () => seek(nextHighlight()),
};
const keys = {
  " ": buttons.play,
  arrowleft: buttons.back,
  arrowright: buttons.forward,
  pageup: buttons.back, // What a presenter's remote sends.
  pagedown: buttons.forward,
  p: buttons.previous,
  n: buttons.next,
  arrowup: () => changeSpeed(1),
  arrowdown: () => changeSpeed(-1),
  home: () => seek(0),
  end: () => seek(frames.length - 1),
};

for (const [id, action] of Object.entries(buttons)) element(id).onclick = action;
document.onkeydown = (event) => {
  const action = keys[event.key.toLowerCase()];
  if (!action || event.ctrlKey || event.metaKey || event.altKey || event.target.id === "find") return;
  event.preventDefault();
  action();
};
element("scrub").max = frames.length - 1;
element("scrub").oninput = ({ target }) => seek(Number(target.value));
element("chart").onclick = ({ offsetX, target }) =>
  seek(Math.floor((offsetX / target.clientWidth) * frames.length));
element("stage").onclick = ({ offsetX, offsetY }) => {
  select(stage.nodeNear(offsetX, offsetY));
  element("find").value = data.labels[stage.selected] ?? "";
};
element("find").oninput = ({ target }) => {
  const node = data.labels.indexOf(target.value);
  select(node < 0 ? null : node);
};
element("speed").append(...SPEEDS.map((speed) => new Option(speed, speed, false, speed === 2)));
window.onresize = () => go(player.index);

element("controls").append(...fromLayers("controls"));
showLegend();
go(0);
