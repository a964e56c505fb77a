
// This file fetches the views, and keeps what is chosen in the fragment of the URL, so
// that links and the back button work.

const pollEvery = 1000, maxSamples = 600, maxRows = 200, maxColours = 6;

const samples = []; // of the census, oldest first
let opening;        // the first of all
let shown = {};     // the last request for each part, to drop answers that are overtaken

async function get(query) {
  const response = await fetch(`?${new URLSearchParams(query)}`);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

function complain(where, text) {
  $(where).hidden = !text;
  $(where).textContent = text;
}

const chosen = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
const link = changes => `#${new URLSearchParams({...chosen(), ...changes})}`;
const cell = text => html("td", {class: "n"}, text);

async function poll() {
  const began = performance.now();
  try {
    if (samples.length === 0 || !$("paused").checked && !document.hidden) record(await get({view: "census"}));
    complain("offline", "");
  } catch (error) {
    complain("offline", `The program does not answer: ${error.message}`);
  }
  // A census of a large heap takes time, so leave the program nine tenths of it.
  setTimeout(poll, Math.max(pollEvery, 9 * (performance.now() - began)));
}

function record(census) {
  const sum = key => census.Types.reduce((n, t) => n + t[key], 0);
  const types = new Map(census.Types.map(t => [t.ID, t]));
  samples.push({time: Date.now(), types, total: {Bytes: sum("Bytes"), Objects: sum("Objects")}});
  opening ??= samples[0];
  if (samples.length > maxSamples) samples.shift();

  const s = census.Stats;
  $("stats").replaceChildren(...[
    ["Live objects", count(s.LiveObjects)], ["Live", bytes(s.LiveBytes)], ["Mapped", bytes(s.MappedBytes)],
    ["Peak mapped", bytes(s.PeakMappedBytes)], ["Objects made", count(s.Allocs)],
  ].map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
  drawSideTables(census.SideTables);
  showTypes();
}

function showTypes() {
  if (samples.length === 0) return;
  const measure = $("measure").value, format = measure === "Bytes" ? bytes : count;
  const filter = $("filter").value.toLowerCase();
  const types = [...samples.at(-1).types.values()]
    .filter(t => t.Name.toLowerCase().includes(filter))
    .sort((a, b) => b[measure] - a[measure]);
  const colours = new Map(types.slice(0, maxColours).map((t, i) => [t.ID, `c${i}`]));
  drawChart(samples, colours, measure, format);

  const focused = $("types").contains(document.activeElement) && document.activeElement.dataset.type;
  $("types").replaceChildren(...types.slice(0, maxRows).map(t => {
    const change = t[measure] - (opening.types.get(t.ID)?.[measure] ?? 0);
    return html("tr", {class: String(t.ID) === chosen().type ? "chosen" : ""},
      html("td", {}, html("span", {class: `swatch ${colours.get(t.ID) ?? "other"}`}),
        html("a", {href: link({type: t.ID, skip: 0}), "data-type": t.ID}, t.Name)),
      cell(count(t.Objects)), cell(bytes(t.Bytes)),
      cell(change === 0 ? "" : (change > 0 ? "+" : "−") + format(Math.abs(change))));
  }));
  if (focused) $("types").querySelector(`[data-type="${focused}"]`)?.focus({preventScroll: true});
  $("types-note").textContent =
    types.length > maxRows ? `${count(types.length - maxRows)} more types; filter to find them.`
      : types.length > 0 ? "" : filter ? "No type matches." : "No object is alive.";
}

async function takeSnapshot() {
  $("retake").disabled = true;
  $("taken").textContent = "being taken…";
  try {
    const s = await get({view: "snapshot"});
    $("taken").textContent = `${plural(s.Objects, "object")} at ${new Date(s.Time).toLocaleTimeString()}`;
    $("leaks").className = s.Leaked > 0 ? "bad" : "";
    $("leaks").textContent = s.Leaked === 0 ? "No cycle has leaked."
      : `Cycles have leaked ${plural(s.Leaked, "object")} (${bytes(s.LeakedBytes)}). Make one reference of each weak.`
        + (s.Shapes > s.Largest.length ? ` These are the largest of ${count(s.Shapes)} shapes.` : "");
    $("cycles").replaceChildren(...s.Largest.map(c => html("tr", {},
      html("td", {class: "bad"}, html("a", {href: link({address: c.Address}), "data-address": c.Address}, c.Path)),
      cell(plural(c.Cycles, "cycle")), cell(plural(c.Objects, "object")))));
    shown = {};
    await showChosen();
  } catch (error) {
    $("taken").textContent = "";
    complain("error", error.message);
  }
  $("retake").disabled = false;
}

// load shows a view, unless it is shown already or another is asked for meanwhile.
async function load(query, show, hide) {
  const key = JSON.stringify(query);
  if (shown[query.view] === key) return;
  shown[query.view] = key;
  try {
    const view = await get(query);
    if (shown[query.view] === key) show(view);
  } catch (error) {
    if (shown[query.view] !== key) return;
    delete shown[query.view];
    hide();
    complain("error", error.message);
  }
}

async function showChosen() {
  const {type, skip = "0", address} = chosen();
  complain("error", "");
  showTypes();
  await Promise.all([
    type && load({view: "objects", type, skip}, view => showObjects(view, Number(skip)), () => $("objects").replaceChildren()),
    address && load({view: "object", address}, showObject, () => {
      $("object").hidden = true;
      $("object-title").textContent = "Who holds an object";
      $("object-note").textContent = "";
    }),
  ]);
  for (const a of document.querySelectorAll("[data-address]")) {
    a.href = link({address: a.dataset.address});
    a.closest("tr").className = a.dataset.address === chosen().address ? "chosen" : "";
  }
}

function showObjects(view, skip) {
  const end = skip + view.Objects.length;
  $("list-title").textContent = view.Objects[0]?.Type ?? "Objects";
  $("list-note").textContent = view.Objects.length > 0 ? `${count(skip + 1)} to ${count(end)} of ${count(view.Total)}`
    : "None in this snapshot. Take another.";
  for (const [id, to, possible] of [["previous", Math.max(0, skip - view.PageSize), skip > 0], ["next", end, end < view.Total]]) {
    $(id).disabled = !possible;
    $(id).onclick = () => { location.hash = link({skip: to}); };
  }
  $("objects").replaceChildren(...view.Objects.map(o => html("tr", {},
    html("td", {}, html("a", {href: link({address: o.Address}), "data-address": o.Address}, o.Address)),
    cell(count(o.Count)), cell(bytes(o.Bytes)), html("td", {class: o.Leaked ? "bad" : ""}, heldBy(o)))));
}

function showObject(view) {
  const o = view.Object;
  $("object-title").textContent = o.Type;
  $("object-note").textContent = `${o.Address}, ${bytes(o.Bytes)}, count ${count(o.Count)}; held by: ${heldBy(o)}`;
  drawGraph(view.Drawing, address => link({address}));
  drawHeader(view);
  $("history").textContent = view.History;
  $("object").hidden = false;
  $("object-title").scrollIntoView({block: "nearest"});
}

$("measure").onchange = $("filter").oninput = showTypes;
$("retake").onclick = takeSnapshot;
$("find").onsubmit = event => {
  event.preventDefault();
  location.hash = link({address: $("address").value.trim()});
};
window.onhashchange = showChosen;
poll();
takeSnapshot();
