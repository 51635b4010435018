// Layers decide what the picture shows. Any script in this folder joins the page, and calls
// `addLayer({...})` with the hooks that it needs. icosian/view/page.py adds each layer's own
// part to `data`.
//
//   order              Layers run from low to high (0 by default), and a later one paints over.
//   show(stage)        The round, the room or a setting changed. Do the costly work here. It may
//                      replace `stage.to`, which is {points, spacing}: where the nodes belong.
//   style(v, stage)    Any of {fill, outline, label, note, tag} for node v. A note stands beside it,
//                      and so does a tag, which has first pick of the room.
//   reserve(stage, points)   Boxes [x, y, w, h], around their middles, that labels keep out of.
//   under(stage), over(stage)   Draw below or above the nodes, on screen and in a saved picture.
//   describe(v, stage) Lines of text for the node's hover and panel.
//   legend(stage)      Entries {text, color, mark}, where `mark` is a character, "●" by default.
//   jumps()            Kinds of stop for the jump buttons: {text, stops}, with frame indices.
//   controls()         Elements for the side panel, made once. See `menu`.
//
// A hook reads `stage.index`, `frame`, `state`, `selected`, `crashed`, `room`, `zoom` and `t` (0 to 1 through
// the round). To draw, it has `stage.points` and `radius`, in pixels and already zoomed, and the
// stage's `lines`, `arrows`, `disc`, `circle`, `square` and `text`, or its canvas context `pen`.

const layers = [];

function addLayer(layer) {
  layers.push({ order: 0, ...layer });
  layers.sort((a, b) => a.order - b.order);
}

// Calls one hook of every layer, and joins the results.
const fromLayers = (hook, ...given) => layers.flatMap((layer) => layer[hook]?.(...given) ?? []);

// Settings are text, and live in the URL's fragment, so that a link restores them.
const settings = {
  values: new URLSearchParams(location.hash.slice(1)),
  get: (name, fallback = null) => settings.values.get(name) ?? fallback,
  // Null removes a setting. `put` does not redraw.
  put: (name, value) => (value === null ? settings.values.delete(name) : settings.values.set(name, value)),
  set(name, value) {
    settings.put(name, value);
    refresh();
  },
};

const menus = [];

// A labeled menu of [value, text] choices that is tied to a setting.
function menu(text, name, choices, fallback = choices[0][0]) {
  const [label, select] = ["label", "select"].map((tag) => document.createElement(tag));
  select.append(...choices.map(([value, words]) => new Option(words, value)));
  select.name = name;
  select.onchange = () => settings.set(name, select.value);
  menus.push(() => (select.value = settings.get(name, fallback)));
  label.append(`${text} `, select);
  return label;
}
