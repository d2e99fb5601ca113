// Draws the data of drawing.py. Names reach the page through textContent only, so they stay text.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const [svg, tip, caseChoice, colourChoice] = ["drawing", "tip", "case", "colour"].map(byId);
  const COLOURS = { tension: "#0072b2", compression: "#d55e00", "no force": "#9aa1a9" };
  const BANDS = [[0.5, "below 0.5", "#b5c4d1"], [0.9, "to 0.9", "#5ba3cf"], [0.999, "to 1", "#1b5a8c"], [Infinity, "fully used", "#d55e00"]];
  const [INK, NEUTRAL, LOAD] = ["#22262b", "#46505c", "#00795a"];
  const [WIDTH, TALLEST, MARGIN, MOST_ROWS] = [980, 620, 88, 2000];
  const solid = data.nodes[0].length === 3;
  const view = { turn: -0.6, tilt: 0.4 };

  const greatest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
  const figure = (value) => (value === null ? "–" : String(Number(value.toPrecision(4))));
  const loadCase = () => data.cases[caseChoice.selectedIndex] || { loads: [], memberLoads: [], columns: [] };
  const columns = () => [[data.sizeName, data.size], ["length", data.length], ...loadCase().columns];
  const between = (a, b, t) => [a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])];

  // What is left of a zero by rounding is shown as zero.
  for (const [, values] of data.cases.flatMap((each) => each.columns)) {
    const noise = 1e-9 * greatest(values.map(Math.abs));
    values.forEach((value, i) => { if (value !== null && Math.abs(value) < noise) values[i] = 0; });
  }

  function html(parent, tag, text = "") {
    const element = parent.appendChild(document.createElement(tag));
    element.textContent = text;
    return element;
  }

  function shape(tag, attributes) {
    const element = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  }

  const line = (a, b, more) => shape("line", { x1: a[0], y1: a[1], x2: b[0], y2: b[1], ...more });
  const label = ([x, y], text, fill) => { shape("text", { x, y: y + 4, fill, "text-anchor": "middle" }).textContent = text; };

  // To the right, down, and away from the eye. In space z is up.
  function projected([x, y, z]) {
    if (!solid) return [x, -y, 0];
    const [c, s] = [Math.cos(view.turn), Math.sin(view.turn)];
    const away = x * s + y * c;
    return [x * c - y * s, -z * Math.cos(view.tilt) - away * Math.sin(view.tilt), away * Math.cos(view.tilt) - z * Math.sin(view.tilt)];
  }

  // Sizes the drawing, and returns the map from the problem's coordinates onto it.
  function fitted() {
    const points = [...data.nodes, ...data.backdrop.flat()].map(projected);
    const [high, low] = [1, -1].map((sign) => [0, 1].map((axis) => sign * greatest(points.map((p) => sign * p[axis]))));
    const scale = Math.min((WIDTH - 2 * MARGIN) / (high[0] - low[0]), (TALLEST - 2 * MARGIN) / (high[1] - low[1]));
    const height = solid ? TALLEST : scale * (high[1] - low[1]) + 2 * MARGIN;
    const centre = between(low, high, 0.5);
    svg.setAttribute("viewBox", `0 0 ${WIDTH} ${height}`);
    return (point) => {
      const [x, y, depth] = projected(point);
      return [WIDTH / 2 + scale * (x - centre[0]), height / 2 + scale * (y - centre[1]), depth];
    };
  }

  // For each member, the name and the colour of its state.
  function states() {
    const { force, utilisation } = Object.fromEntries(loadCase().columns);
    if (!force) return data.names.map(() => ["member", NEUTRAL]);
    if (colourChoice.value === "utilisation") {
      return utilisation.map((u) => (u === null ? ["no limit", NEUTRAL] : BANDS.find(([top]) => u < top).slice(1)));
    }
    const zero = 1e-6 * greatest(force.map((n, i) => Math.abs(n / data.size[i])));
    const state = (stress) => (stress > zero ? "tension" : stress < -zero ? "compression" : "no force");
    return force.map((n, i) => state(n / data.size[i])).map((name) => [name, COLOURS[name]]);
  }

  function drawMoments(at) {
    const diagrams = loadCase().diagram || [];
    const largest = greatest(data.cases.flatMap((each) => (each.diagram || []).flat()).map(([, m]) => Math.abs(m)));
    diagrams.forEach((diagram, i) => {
      const [a, b] = data.ends[i].map((node) => at[node]);
      const reach = 40 / (largest || 1) / Math.hypot(b[0] - a[0], b[1] - a[1]);
      const offset = ([t, m]) => [between(a, b, t)[0] - m * reach * (b[1] - a[1]), between(a, b, t)[1] + m * reach * (b[0] - a[0])];
      shape("polygon", { points: [a.slice(0, 2), ...diagram.map(offset), b.slice(0, 2)].join(" "), fill: "#cc79a7", "fill-opacity": 0.2, stroke: "#cc79a7" });
    });
  }

  function drawSupport([x, y], axes, size) {
    const look = { fill: "#fff", stroke: INK, "stroke-width": 1.3, transform: `translate(${x} ${y}) rotate(${axes === "x" && !solid ? 90 : 0}) scale(${size})` };
    const rolls = axes.replace("r", "").length < data.nodes[0].length;
    const body = axes.includes("r") ? "M-12 0h24v10h-24Z" : "M0 0L10 16H-10Z";
    shape("path", { d: body + (rolls ? "M-12 21h24" : ""), ...look, fill: rolls ? "#fff" : "#c3c8ce" });
  }

  // An arrow that starts at the point, or ends there.
  function drawArrow(point, vector, length, text, ending) {
    const [dx, dy] = projected(vector).map((part) => (part * length) / Math.hypot(...vector));
    const [tail, head] = (ending ? [-1, 0] : [0, 1]).map((t) => [point[0] + t * dx, point[1] + t * dy]);
    const angle = Math.atan2(dy, dx);
    line(tail, between(tail, head, 0.9), { class: "load", stroke: LOAD, "stroke-width": 2 });
    shape("path", { d: "M0 0L-11 4.5V-4.5Z", fill: LOAD, transform: `translate(${head}) rotate(${(angle * 180) / Math.PI})` });
    const [end, sign] = ending ? [tail, -1] : [head, 1];
    if (text) label([end[0] + sign * (8 + 4 * text.length) * Math.cos(angle), end[1] + sign * 12 * Math.sin(angle)], text, LOAD);
  }

  function drawLoads(at) {
    const { loads, memberLoads } = loadCase();
    const forceOf = (load) => load.slice(0, data.nodes[0].length);
    const largest = greatest(data.cases.flatMap((each) => each.loads).map(([, load]) => Math.hypot(...forceOf(load))));
    for (const [node, load] of loads) {
      const size = Math.hypot(...forceOf(load));
      // A load that points into the structure is drawn outside it, pushing.
      const [dx, dy] = projected(load);
      const inward = dx * (at[node][0] - WIDTH / 2) + dy * (at[node][1] - svg.viewBox.baseVal.height / 2) < 0;
      if (size) drawArrow(at[node], forceOf(load), 26 + (26 * size) / largest, loads.length <= 12 && figure(size), inward);
      if (!solid && load[2]) label([at[node][0] + 30, at[node][1] - 16], `${load[2] > 0 ? "↺" : "↻"} ${figure(Math.abs(load[2]))}`, LOAD);
    }
    for (const [member, from, to, vector] of memberLoads) {
      const [a, b] = data.ends[member].map((node) => at[node]);
      const gaps = from === to ? 0 : 2 * Math.ceil(((to - from) * Math.hypot(b[0] - a[0], b[1] - a[1])) / 70);
      for (let k = 0; k <= gaps && Math.hypot(...vector); k++) {
        const point = between(a, b, from + ((to - from) * k) / (gaps || 1));
        drawArrow(point, vector, gaps ? 26 : 54, 2 * k === gaps && figure(Math.hypot(...vector)), true);
      }
    }
  }

  function showTip(i, x, y) {
    tip.replaceChildren();
    html(tip, "b", `Member ${data.names[i]}`);
    const rows = [["nodes", data.ends[i].map((node) => data.nodeNames[node]).join(" – ")], ...columns().map(([name, values]) => [name, figure(values[i])])];
    for (const cells of rows) {
      const row = html(tip, "div");
      for (const cell of cells) html(row, "span", cell);
    }
    tip.hidden = false;
    const stage = byId("stage").getBoundingClientRect();
    tip.style.left = `${Math.max(0, Math.min(x - stage.left + 16, stage.width - tip.offsetWidth))}px`;
    tip.style.top = `${Math.max(0, Math.min(y - stage.top + 16, stage.height - tip.offsetHeight))}px`;
  }

  function drawMembers(at, colours) {
    const widest = Math.max(2.5, Math.min(loadCase().diagram ? 6 : 10, 60 / Math.sqrt(data.names.length))), largest = greatest(data.size);
    const depth = (i) => at[data.ends[i][0]][2] + at[data.ends[i][1]][2];
    for (const i of [...data.names.keys()].sort((i, j) => depth(j) - depth(i) || data.size[j] - data.size[i])) {
      const [a, b] = data.ends[i].map((node) => at[node]);
      const width = Math.max((widest * data.size[i]) / largest || 0, 1.1);
      line(a, b, { stroke: colours[i][1], "stroke-width": width, opacity: data.size[i] < 0.01 * largest ? 0.45 : 1 });
      const handle = line(a, b, { class: "member", "data-member": i, "stroke-width": width + 8, tabindex: data.names.length <= 100 ? 0 : -1 });
      handle.onpointermove = (event) => showTip(i, event.clientX, event.clientY);
      handle.onfocus = () => {
        const box = handle.getBoundingClientRect();
        showTip(i, box.x + box.width / 2, box.y + box.height / 2);
      };
      handle.onpointerleave = handle.onblur = () => { tip.hidden = true; };
    }
    const joints = new Set(data.ends.flat());
    for (const node of joints.size <= 80 && !loadCase().diagram ? joints : []) {
      shape("circle", { cx: at[node][0], cy: at[node][1], r: Math.max(3, 0.45 * widest), fill: "#fff", stroke: INK, "stroke-width": 1.2 });
    }
  }

  function draw() {
    svg.replaceChildren();
    const place = fitted(), at = data.nodes.map(place), colours = states();
    for (const [a, b] of data.backdrop) line(place(a), place(b), { stroke: "#e3e6e9" });
    drawMoments(at);
    for (const [node, axes] of data.supports) drawSupport(at[node], axes, data.supports.length > 12 ? 0.5 : 1);
    drawMembers(at, colours);
    for (const [node, mass] of data.masses) {
      shape("circle", { cx: at[node][0], cy: at[node][1], r: 9, fill: INK });
      if (data.masses.length <= 12) label([at[node][0], at[node][1] - 22], `mass ${figure(mass)}`, INK);
    }
    drawLoads(at);
    const legend = byId("legend"), shown = new Map(colours);
    legend.replaceChildren();
    for (const name of [...Object.keys(COLOURS), ...BANDS.map((band) => band[1]), "no limit"].filter((name) => shown.has(name))) {
      html(legend, "b").style.background = shown.get(name);
      legend.append(name);
    }
  }

  function tabulate() {
    const table = byId("members"), shown = columns();
    table.replaceChildren();
    if (data.names.length > MOST_ROWS) html(table, "caption", `The first ${MOST_ROWS} of ${data.names.length} members`);
    const head = html(table, "tr");
    for (const name of ["member", ...shown.map(([name]) => name)]) html(head, "th", name);
    data.names.slice(0, MOST_ROWS).forEach((name, i) => {
      const row = html(table, "tr");
      for (const cell of [name, ...shown.map(([, values]) => figure(values[i]))]) html(row, "td", cell);
    });
  }

  for (const each of data.cases) html(caseChoice, "option", each.name);
  caseChoice.onchange = () => { draw(); tabulate(); };
  colourChoice.onchange = draw;
  if (solid) {
    let last = null;
    svg.classList.add("turnable");
    svg.onpointerdown = (event) => { last = event; };
    addEventListener("pointerup", () => { last = null; });
    addEventListener("pointermove", (event) => {
      if (!last) return;
      view.turn += (event.clientX - last.clientX) / 150;
      view.tilt = Math.max(-1.57, Math.min(1.57, view.tilt + (event.clientY - last.clientY) / 150));
      [last, tip.hidden] = [event, true];
      draw();
    });
  }
  draw();
  tabulate();
})();
