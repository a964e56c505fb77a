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
    html("span", {class: "swatch c0"}), `${plural(sum("Counts"), "count")}  `,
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

const box = {width: 176, height: 52, across: 264, down: 80, margin: 34};

function drawGraph(drawing, linkTo) {
  const columns = Map.groupBy(drawing.Nodes, n => n.Column);
  const first = Math.min(...columns.keys());
  const rows = Math.max(...[...columns.values()].map(c => c.length));
  for (const [column, nodes] of columns) {
    nodes.forEach((n, row) => {
      n.x = 2 + (column - first) * box.across;
      n.y = box.margin + (row + (rows - nodes.length) / 2) * box.down;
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
  const edges = drawing.Edges.map(e => drawEdge(e, drawing.Nodes[e.From], drawing.Nodes[e.To]));
  build($("graph"), {width: columns.size * box.across, height: rows * box.down + box.margin}, []).replaceChildren(...edges, ...nodes);
}

// drawEdge goes straight on to the next column, round the right side within one, and
// over the top to any other.
function drawEdge(edge, from, to) {
  const middle = box.height / 2, side = from.x + box.width;
  let p;
  if (to.Column === from.Column + 1) {
    p = [[side, from.y + middle], [side + 44, from.y + middle], [to.x - 44, to.y + middle], [to.x, to.y + middle]];
  } else if (to.Column === from.Column) {
    p = [[side, from.y + 8], [side + 56, from.y], [side + 56, to.y + box.height], [side, to.y + box.height - 8]];
  } else {
    const inset = to.x < from.x ? [30, box.width - 30] : [box.width - 30, 30];
    const [x0, x1, y] = [from.x + inset[0], to.x + inset[1], Math.min(from.y, to.y) - 32];
    p = [[x0, from.y], [x0, y], [x1, y], [x1, to.y]];
  }
  const centre = axis => (p[0][axis] + 3 * p[1][axis] + 3 * p[2][axis] + p[3][axis]) / 8;
  const angle = Math.atan2(p[3][1] - p[2][1], p[3][0] - p[2][0]) * 180 / Math.PI;
  const label = shorten(edge.Field, 13) + (edge.References > 1 ? ` +${count(edge.References - 1)}` : "");
  return svg("g", {class: edge.InCycle ? "edge cycle" : "edge"}, svg("title", {}, edge.Field),
    svg("path", {d: `M${p[0]} C${p[1]} ${p[2]} ${p[3]}`}),
    svg("polygon", {points: "0,0 -8,-4 -8,4", transform: `translate(${p[3]}) rotate(${angle})`}),
    svg("text", {x: centre(0), y: centre(1) + (p[0][1] === p[3][1] && p[0][1] === p[1][1] ? -6 : 4)}, label));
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
