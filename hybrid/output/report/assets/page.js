"use strict";

const NARROW = window.innerWidth < 600;

const AXIS = {
  automargin: true,
  fixedrange: true, // so that a finger scrolls the page
  gridcolor: "#edf0f4",
  zerolinecolor: "#b9c3cf",
  hoverformat: ",.5~r",
  exponentformat: "B",
  separatethousands: true,
  ticklabelstandoff: 4,
  title: { standoff: 8 },
};

const STYLE = {
  layout: {
    font: {
      family: getComputedStyle(document.body).fontFamily,
      size: NARROW ? 10 : 12,
      color: "#3b4857",
    },
    margin: { l: 8, r: 8, t: 12, b: 8 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { namelength: -1 },
    xaxis: AXIS,
    yaxis: AXIS,
  },
};

const OPTIONS = { responsive: true, displaylogo: false, modeBarButtons: [["toImage"]] };

// Plotly would put ticks between the periods or iterations of a short series.
function keepTicksWhole({ data, layout }) {
  const lasts = data.map((trace) => trace.x?.at(-1) ?? (trace.z?.[0] ?? trace.y ?? []).length);
  if (layout.xaxis?.whole && Math.max(...lasts) <= 12) layout.xaxis.dtick = 1;
}

async function draw(figure, view) {
  keepTicksWhole(view);
  figure.querySelector(".remark").textContent = view.remark;
  const layout = { template: STYLE, ...structuredClone(view.layout) };
  await Plotly.react(figure.querySelector(".chart"), structuredClone(view.data), layout, OPTIONS);
}

async function drawAll() {
  for (const figure of document.querySelectorAll("figure")) {
    const views = JSON.parse(figure.querySelector("script").textContent);
    const picker = figure.querySelector("select");
    picker?.addEventListener("change", () => draw(figure, views[picker.selectedIndex]));
    await draw(figure, views[picker?.selectedIndex ?? 0]);
  }
  document.body.dataset.drawn = "yes";
}

drawAll();
