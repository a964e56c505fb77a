"use strict";

// This file turns the server's views into elements. Text from the program only ever
// becomes a text node, so no type name is taken for markup.

const $ = id => document.getElementById(id);

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
const html = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const count = n => n.toLocaleString("en");
const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;

function bytes(n) {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  let unit = 0;
  for (; n >= 1024 && unit < units.length - 1; unit++) n /= 1024;
  return `${unit === 0 ? Math.round(n) : n.toFixed(1)} ${units[unit]}`;
}

const shorten = (text, n) => (text.length > n ? `${text.slice(0, n - 1)}…` : text);

// drawChart stacks the types that have a colour, and all the rest on top.
function drawChart(samples, colours, measure, format) {
  const left = 66, right = 634, top = 8, bottom = 130;
  const end = samples.at(-1).time;
  const span = Math.max(end - samples[0].time, 1);
  const most = Math.max(1, ...samples.map(s => s.total[measure]));
  const y = value => bottom - (bottom - top) * value / most;
  // One sample is drawn as a level, across the whole width.
  const points = samples.length > 1
    ? samples.map(s => ({s, x: right - (right - left) * (end - s.time) / span}))
    : [left, right].map(x => ({s: samples[0], x}));

  const parts = [];
  for (const share of [0, 0.5, 1]) {
    const level = y(most * share);
    parts.push(svg("line", {x1: left, x2: right, y1: level, y2: level}),
      svg("text", {class: "note", x: left - 6, y: level + 4, "text-anchor": "end"}, format(Math.round(most * share))));
  }
  let floor = points.map(() => 0);
  const band = (colour, ceiling) => {
    const edge = values => points.map((p, i) => `${p.x},${y(values[i])}`);
    parts.push(svg("polygon", {class: colour, points: [...edge(ceiling), ...edge(floor).reverse()].join(" ")}));
    floor = ceiling;
  };
  for (const [id, colour] of colours) band(colour, points.map((p, i) => floor[i] + (p.s.types.get(id)?.[measure] ?? 0)));
  band("other", points.map(p => p.s.total[measure]));
  parts.push(svg("text", {class: "note", x: left, y: 145}, `${Math.round(span / 1000)} s ago`),
    svg("text", {class: "note", x: right, y: 145, "text-anchor": "end"}, "now"));
  $("chart").replaceChildren(...parts);
}

function drawSideTables(tables) {
  const height = 34, sum = key => tables.reduce((n, t) => n + t[key], 0);
  const most = Math.max(...tables.map(t => t.Counts + t.Weak));
  $("tables").replaceChildren(...tables.map((t, i) => {
    const counts = height * t.Counts / (most || 1), weak = height * t.Weak / (most || 1);
    const bar = (colour, y, h) => svg("rect", {class: colour, x: 10 * i, width: 8, y, height: h});
    return svg("g", {}, svg("title", {}, `table ${i}: counts ${count(t.Counts)}, weak ${count(t.Weak)}, slots ${count(t.Capacity)}`),
      bar("other", height, 1), bar("c0", height - counts, counts), bar("c2", height - counts - weak, weak));
  }));
  $("tables-note").replaceChildren(
    html("span", {class: "swatch c0"}), `${plural(sum("Counts"), "count")}, `,
    html("span", {class: "swatch c2"}), `${count(sum("Weak"))} weak; ${count(most)} in the fullest`);
}

// heldBy says in words where an object's references are.
function heldBy(node) {
  if (node.Dying) return "being deallocated";
  if (node.Leaked) return node.InCycle ? "a leaked cycle" : "leaked objects";
  const parts = [];
  if (node.Holders > 0) parts.push(`${count(node.Holders)} in objects`);
  if (node.Outside > 0) parts.push(`${count(node.Outside)} outside`);
  return parts.join(", ");
}

const box = {width: 176, height: 52, across: 264, down: 80, margin: 30, lane: 15};

function drawGraph(drawing, linkTo) {
  const columns = Map.groupBy(drawing.Nodes, n => n.Column);
  const first = Math.min(...columns.keys());
  const rows = Math.max(...[...columns.values()].map(c => c.length));
  const long = drawing.Edges.filter(e => !isShort(drawing.Nodes[e.From], drawing.Nodes[e.To]));
  const top = box.lane * (long.length + 1);
  for (const [column, nodes] of columns) {
    nodes.forEach((n, row) => {
      n.x = box.margin + (column - first) * box.across;
      n.y = top + (row + (rows - nodes.length) / 2) * box.down;
    });
  }
  const nodes = drawing.Nodes.map((n, i) => {
    const classes = [i === 0 && "focus", n.Leaked && "leaked", n.InCycle && "cycle", n.Outside > 0 && "outside"];
    const line = (row, kind, text) => svg("text", {class: kind, x: n.x + 8, y: n.y + 16 + 14 * row}, shorten(text, 24));
    const more = [n.MoreHolders > 0 && `+${count(n.MoreHolders)} in`, n.MoreHolds > 0 && `+${count(n.MoreHolds)} out`];
    return svg("a", {class: ["node", ...classes.filter(Boolean)].join(" "), href: linkTo(n.Address)},
      svg("title", {}, `${n.Type}\n${n.Address}\nheld by: ${heldBy(n)}`),
      svg("rect", {x: n.x, y: n.y, width: box.width, height: box.height, rx: 6}),
      line(0, "name", n.Type.replace(/^arc\.Ref\[(.*)\]$/s, "$1").replaceAll("arc.", "")),
      line(1, "note", n.Address),
      line(2, "", `count ${count(n.Count)}${n.Outside > 0 ? `, ${count(n.Outside)} outside` : ""}`),
      line(3.4, "note", more.filter(Boolean).join(", ")));
  });
  const edges = drawing.Edges.map(e => drawEdge(e, drawing.Nodes[e.From], drawing.Nodes[e.To], long.indexOf(e)));
  build($("graph"), {width: columns.size * box.across + box.margin, height: top + rows * box.down}, []).replaceChildren(...edges, ...nodes);
}

const isShort = (from, to) => to.Column === from.Column || to.Column === from.Column + 1;

// drawEdge goes straight on to the next column, and round the right side within one. To
// any other it goes up between the columns, and along a lane of its own above them.
function drawEdge(edge, from, to, lane) {
  const side = from.x + box.width, [y0, y1] = [from.y + box.height / 2, to.y + box.height / 2];
  let path, tip, angle = 0, label;
  if (to.Column === from.Column + 1) {
    path = `M${side},${y0} C${side + 44},${y0} ${to.x - 44},${y1} ${to.x},${y1}`;
    [tip, label] = [[to.x, y1], [(side + to.x) / 2, (y0 + y1) / 2 + (y0 === y1 ? -6 : 4)]];
  } else if (to.Column === from.Column) {
    path = `M${side},${y0 - 18} C${side + 50},${y0 - 18} ${side + 50},${y1 + 18} ${side},${y1 + 18}`;
    [tip, angle, label] = [[side, y1 + 18], 180, [side + 40, (y0 + y1) / 2 + 4]];
  } else {
    const y = box.lane * (lane + 1), gap = 14 + 3 * (lane % 5);
    path = `M${side},${y0 - 16} h${gap} V${y} H${to.x - gap} V${y1 - 16} h${gap}`;
    [tip, label] = [[to.x, y1 - 16], [(side + to.x) / 2, y - 3]];
  }
  const name = edge.Field === "[]" ? "element" : shorten(edge.Field, 13);
  return svg("g", {class: edge.InCycle ? "edge cycle" : "edge"}, svg("title", {}, edge.Field),
    svg("path", {d: path}),
    svg("polygon", {points: "0,0 -8,-4 -8,4", transform: `translate(${tip}) rotate(${angle})`}),
    svg("text", {x: label[0], y: label[1]}, name + (edge.References > 1 ? ` +${count(edge.References - 1)}` : "")));
}

function drawHeader(view) {
  const fields = view.Fields.map((f, i) => ({...f, colour: `c${i % 6}`})).reverse();
  $("header").textContent = view.Header;
  $("summary").textContent = view.Summary;
  $("bits").replaceChildren(...fields.map(f => html("div", {class: f.colour, title: `${f.Name}: ${f.Meaning}`},
    html("div", {}, ...[...f.Binary].map(bit => html("span", {class: bit === "1" ? "one" : ""}, bit))), f.Bits)));
  $("fields").replaceChildren(...fields.map(f => html("tr", {},
    html("td", {}, html("span", {class: `swatch ${f.colour}`}), f.Bits),
    ...[f.Name, f.Value, f.Meaning].map(text => html("td", {}, text)))));
}
