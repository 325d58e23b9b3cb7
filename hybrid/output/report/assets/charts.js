// Charts: drawn by Plotly for the room and the colours that they have, and given as tables.

const CHARACTER = 7; // pixels, about
const OPTIONS = { displaylogo: false, modeBarButtons: [["toImage"]] };

function styleOf(width) {
  const page = getComputedStyle(document.body);
  const colour = (name) => page.getPropertyValue(name).trim();
  const axis = {
    automargin: true,
    fixedrange: true, // so that a finger scrolls the page
    gridcolor: colour("--rule"),
    zerolinecolor: colour("--edge"),
    exponentformat: "B",
    separatethousands: true,
    ticklabelstandoff: 4,
    title: { standoff: 8 },
  };
  return {
    layout: {
      font: { family: page.fontFamily, size: width < 500 ? 10 : 12, color: colour("--ink") },
      paper_bgcolor: colour("--card"),
      plot_bgcolor: colour("--card"),
      margin: { l: 8, r: 8, t: 12, b: 8 },
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
      hoverlabel: { namelength: -1 },
      xaxis: axis,
      yaxis: axis,
    },
  };
}

// Plotly would read tags in a name, and fill in `%{...}`.
function escapeText(text) {
  if (typeof text !== "string") return text;
  return text.replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

// Cuts names to a length. Those that would then look alike keep the part in which they differ.
function shorten(names, length) {
  const cut = (name, from) => {
    if (name.length <= length) return name;
    const tail = Math.floor(length / 2);
    const start = Math.min(from ?? name.length, name.length - tail);
    const more = start + tail < name.length ? "…" : "";
    return `${name.slice(0, length - tail - 1)}…${name.substr(start, tail - more.length)}${more}`;
  };
  const differsAt = (name, others) => name.split("").findIndex((sign, at) => others.some((n) => n[at] !== sign));
  const twoParts = names.map((name) => {
    const differs = differsAt(name, names.filter((other) => cut(other) === cut(name)));
    return cut(name, differs < 0 ? undefined : Math.max(differs - 2, 0));
  });
  // Products at several sites differ both in the middle and at the end.
  const third = Math.floor(length / 3) - 1;
  const threeParts = names.map((name, place) => {
    const differs = differsAt(name, names.filter((other) => other.startsWith(name.slice(0, third))));
    if (name.length <= length || differs < 0 || differs > name.length - third) return twoParts[place];
    return `${name.slice(0, third)}…${name.substr(differs - 1, third)}…${name.slice(-third)}`;
  });
  return new Set(threeParts).size < new Set(twoParts).size ? twoParts : threeParts;
}

// Where a trace's points lie: its own list, or else consecutive periods, which may have dates.
function positions(trace, axis) {
  const count = (trace.z?.[0] ?? trace.y).length;
  const numbers = trace.x ?? Array.from({ length: count }, (_, index) => trace.x0 + index);
  return axis.days ? numbers.map((period) => axis.days[period - axis.first]) : numbers;
}

function placeTicks(data, axis, width) {
  if (axis.days) {
    // Ticks stand on periods' first days, and period 1 is among them.
    const step = Math.ceil(axis.days.length / Math.max(Math.floor(width / 110), 2));
    axis.tickvals = axis.days.filter((_, index) => (index + axis.first - 1) % step === 0);
  } else if (axis.whole) {
    // Plotly would put ticks between the periods or iterations of a short series.
    const all = data.flatMap((trace) => trace.x);
    if (Math.max(...all) - Math.min(...all) < 12) axis.dtick = 1;
  }
}

function prepareFlows(trace, width) {
  const room = Math.floor((width / trace.meta.columns - 24) / (width < 500 ? 6 : CHARACTER));
  trace.node.label = room < 4 ? [] : shorten(trace.node.label, room).map(escapeText);
  trace.node.customdata = trace.node.customdata.map(escapeText);
  trace.textfont = { shadow: "none" };
}

function prepareSeries(data, layout, width) {
  const names = shorten(data.map((trace) => trace.name ?? ""), Math.floor(width / CHARACTER) - 8);
  data.forEach((trace, index) => {
    trace.x = positions(trace, layout.xaxis);
    trace.name = escapeText(names[index]);
    if (trace.hovertext) trace.hovertext = trace.hovertext.map(escapeText);
  });
  let room = width;
  if (layout.yaxis.ticktext) {
    const length = Math.floor((0.4 * width) / CHARACTER);
    layout.yaxis.ticktext = shorten(layout.yaxis.ticktext, length).map(escapeText);
    room *= 0.6;
  }
  for (const axis of [layout.xaxis, layout.yaxis, layout.yaxis2]) {
    if (axis?.title) axis.title.text = escapeText(axis.title.text);
  }
  placeTicks(data, layout.xaxis, room);
}

// Plotly's tooltip takes each series' nearest point, even from another period. So where the series
// cover different periods, an unseen one takes their place, with the rows of the chart's table.
function addTooltips(data, layout, view) {
  if (layout.hovermode !== "x unified" || new Set(data.map(({ x }) => x.length)).size < 2) return;
  const [headings, lines] = figuresByPosition(view);
  const say = (cell, column) => (cell ? [escapeText(`${headings[column]}: ${cell}`)] : []);
  for (const trace of data) Object.assign(trace, { hoverinfo: "skip", hovertemplate: undefined });
  const level = data[0].y.find((value) => value !== null);
  data.push({
    x: lines.map(({ x }) => x),
    y: lines.map(() => level),
    mode: "none",
    showlegend: false,
    hovertext: lines.map(({ cells }) => cells.flatMap(say).join("<br>")),
    hovertemplate: "%{hovertext}<extra></extra>",
  });
}

// Plotly draws a heatmap as an image, for which printing doesn't wait. Bars are there at once.
function asBars({ x, z, colorscale }) {
  return {
    type: "bar",
    x: z.flatMap(() => x),
    y: z.flat().map(() => 0.9),
    base: z.flatMap((cells, row) => cells.map(() => row - 0.45)),
    marker: { color: z.flat(), colorscale, cmin: 0, cmax: 1, line: { width: 0 } },
  };
}

function viewOf(figure) {
  figure.views ??= JSON.parse(figure.querySelector("script").textContent);
  return figure.views[figure.querySelector("select")?.selectedIndex ?? 0];
}

async function draw(figure) {
  const chart = figure.querySelector(".chart");
  const { data, layout, remark } = structuredClone(viewOf(figure));
  const [width, height] = [chart.clientWidth, chart.clientHeight];
  if (!width) return;
  const onPaper = chart.closest(".on-paper") !== null;
  if (data[0].type === "sankey") prepareFlows(data[0], width);
  else prepareSeries(data, layout, width);
  addTooltips(data, layout, viewOf(figure));
  if (onPaper && data[0].type === "heatmap") {
    data[0] = asBars(data[0]);
    Object.assign(layout, { barmode: "overlay", bargap: 0.05 });
  }
  figure.querySelector(".remark").textContent = remark;
  listFigures(figure);
  // A static plot is complete at once. Otherwise flows fade in, and printing doesn't wait.
  const options = { ...OPTIONS, staticPlot: onPaper };
  const drawing = Plotly.newPlot(chart, data, { template: styleOf(width), width, height, ...layout }, options);
  // With these, a chart shrinks to narrower paper.
  for (const layer of chart.querySelectorAll(".main-svg")) {
    layer.setAttribute("viewBox", `0 0 ${width} ${height}`);
  }
  await drawing;
}

// Fills the table under a chart, if it is open.
function listFigures(figure) {
  const details = figure.querySelector("details");
  details.querySelector("table")?.remove();
  if (!details.open) return;
  details.append(buildTable(...tabulate(viewOf(figure))));
  fitTables(details);
}

function format(value, axis, halfWidth) {
  if (typeof value !== "number") return value ?? "";
  const style = axis?.hoverformat?.includes("%") ? "percent" : "decimal";
  const digits = Math.abs(value) < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 };
  const text = value.toLocaleString("en", { style, ...digits });
  return halfWidth ? `${text} ± ${format(halfWidth, axis)}` : text;
}

// A drawing's header, its rows, and how many of its columns hold names.
function tabulate({ data, layout: { xaxis, yaxis, yaxis2 } }) {
  const [first] = data;
  if (first.type === "sankey") {
    const [{ source, target, customdata: units }, names] = [first.link, first.node.customdata];
    const rows = units.map((amount, link) => [names[source[link]], names[target[link]], amount]);
    return [["from", "to", "units"], rows, 2];
  }
  const along = xaxis.title?.text ?? "Period from";
  if (first.type === "heatmap") {
    const periods = positions(first, xaxis).map(String);
    const rows = first.customdata.flatMap((amounts, row) =>
      amounts.flatMap((amount, at) => (amount ? [[yaxis.ticktext[row], periods[at], format(amount)]] : [])));
    return [["route", along, "quantity"], rows, 2];
  }
  if (yaxis.ticktext) {
    const rows = yaxis.ticktext.map((name, row) =>
      [name, ...data.map((trace) => format(trace.x[row], xaxis, trace.error_x?.array[row]))]);
    return [["", ...data.map((trace) => trace.name)], rows];
  }
  const [headings, lines] = figuresByPosition({ data, layout: { xaxis, yaxis, yaxis2 } });
  return [[along, ...headings], lines.map(({ x, cells }) => [format(x, xaxis), ...cells])];
}

// The series' headings; and in order, each position with a cell for each series.
function figuresByPosition({ data, layout: { xaxis, yaxis, yaxis2 } }) {
  const lines = [];
  const byPosition = new Map(); // a search may have several points at one position
  data.forEach((trace, column) => {
    positions(trace, xaxis).forEach((x, at) => {
      if (trace.y[at] === null) return;
      if (!byPosition.has(x) || byPosition.get(x).cells[column]) {
        byPosition.set(x, { x, cells: data.map(() => "") });
        lines.push(byPosition.get(x));
      }
      const shown = format(trace.y[at], trace.yaxis ? yaxis2 : yaxis, trace.error_y?.array[at]);
      byPosition.get(x).cells[column] = trace.hovertext?.[at] ?? shown;
    });
  });
  lines.sort((one, other) => (one.x > other.x) - (one.x < other.x));
  return [data.map((trace) => trace.meta?.heading ?? trace.name), lines];
}
