// Draws the figures of charts.py. Streamlit calls the default export whenever a chart's data or the theme changes.

const waiting = new Set();
const zooms = new Map();
let library = null;
let isDrawing = false;

function loadLibrary(url) {
  library ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: url, onload: resolve });
    script.onerror = () => {
      library = null;
      reject(new Error("The chart library could not be loaded. Reload the page."));
    };
    document.head.append(script);
  });
  return library;
}

function themeOf(element) {
  const style = getComputedStyle(element);
  const [text, background, font] = ["text-color", "background-color", "font"].map((name) =>
    style.getPropertyValue(`--st-${name}`).trim(),
  );
  const faint = "rgba(127,140,153,0.2)";
  const lines = { gridcolor: faint, zerolinecolor: faint, automargin: true };
  const axis = { ...lines, tickfont: { color: "#7F8C99" }, title: { font: { size: 13 }, standoff: 16 } };
  return {
    font: { color: text, family: font, size: 12 },
    paper_bgcolor: background,
    plot_bgcolor: background,
    margin: { pad: 6 },
    xaxis: { ...axis, showgrid: false, zeroline: false },
    yaxis: axis,
    hoverlabel: { bgcolor: background, bordercolor: "#7F8C99", font: { color: text, family: font, size: 12 } },
  };
}

const FULL_SCREEN = {
  name: "Full screen",
  icon: { width: 10, height: 10, path: "M0 0h4v1H1v3H0zM10 0v4H9V1H6V0zM10 10H6V9h3V6h1zM0 10V6h1v3h3v1z" },
  click: (plot) => (document.fullscreenElement ? document.exitFullscreen() : plot.parentElement.requestFullscreen()),
};

async function draw(chart) {
  const { frame, plot, data } = chart;
  const { clientWidth: width, clientHeight: height } = frame;
  const theme = themeOf(frame);
  const state = JSON.stringify([width, height, theme]) + data.figure;
  if (!width || !height || state === chart.drawn) return;
  const figure = JSON.parse(data.figure);
  const layout = { ...figure.layout, template: { layout: theme }, width, height };
  chart.subject = [data.name, layout.xaxis?.title?.text, layout.yaxis?.title?.text].join();
  const kept = zooms.get(chart.subject)?.xaxis;
  const [low, high] = layout.xaxis?.range ?? [-Infinity, Infinity];
  if (kept && (kept[1] < low || kept[0] > high)) zooms.delete(chart.subject); // it would show nothing
  chart.undo.hidden = !zooms.has(chart.subject);
  for (const [axis, range] of Object.entries(zooms.get(chart.subject) ?? {})) {
    layout[axis] = { ...layout[axis], range: [...range], autorange: false };
  }
  const buttons = [[...data.config.modeBarButtons[0].filter((name) => name !== "resetScale2d"), FULL_SCREEN]];
  chart.config ??= { ...data.config, responsive: false, doubleClick: false, modeBarButtons: buttons };
  await Plotly.react(plot, figure.data, layout, chart.config);
  if (!chart.isListening) {
    plot.on("plotly_click", ({ points }) => chart.onClick(points));
    plot.on("plotly_relayout", (change) => noteZoom(chart, change));
    plot.on("plotly_doubleclick", () => resetZoom(chart));
  }
  chart.isListening = true;
  chart.drawn = state;
}

// Plotly's own uirevision drops a zoom whenever the figure's ranges change, as they do with every new result.
function noteZoom(chart, change) {
  const zoom = zooms.get(chart.subject) ?? {};
  for (const axis of ["xaxis", "yaxis"]) {
    if (`${axis}.range[0]` in change) zoom[axis] = [change[`${axis}.range[0]`], change[`${axis}.range[1]`]];
  }
  if (Object.keys(zoom).length) zooms.set(chart.subject, zoom);
  chart.undo.hidden = !zooms.has(chart.subject);
}

function resetZoom(chart) {
  zooms.delete(chart.subject);
  chart.drawn = null;
  redraw(chart);
}

function isInSight({ frame }) {
  const { top, bottom } = frame.getBoundingClientRect();
  return bottom > 0 && top < innerHeight;
}

async function drawAll() {
  if (isDrawing) return;
  isDrawing = true;
  while (waiting.size) {
    // Each pause lets the browser show the page's numbers, and answer the mouse.
    await new Promise((resolve) => setTimeout(resolve));
    const next = [...waiting].find(isInSight) ?? [...waiting][0];
    if (!waiting.delete(next)) continue;
    await draw(next).catch(console.error);
    if (!waiting.has(next)) next.frame.ariaBusy = "false";
  }
  isDrawing = false;
}

function redraw(chart) {
  chart.frame.ariaBusy = "true";
  if (!window.Plotly) return;
  waiting.add(chart);
  drawAll();
}

function newChart(parent) {
  const frame = parent.appendChild(Object.assign(document.createElement("div"), { className: "chart-frame" }));
  const chart = { frame, plot: frame.appendChild(document.createElement("div")) };
  const undo = { textContent: "Zoomed: show all", hidden: true, onclick: () => resetZoom(chart) };
  chart.undo = frame.appendChild(Object.assign(document.createElement("button"), undo));
  chart.observer = new ResizeObserver(() => redraw(chart));
  chart.observer.observe(frame);
  return chart;
}

export default async function ({ data, parentElement, setTriggerValue }) {
  const chart = (parentElement.chart ??= newChart(parentElement));
  chart.data = data;
  chart.onClick = (points) => {
    const point = points.find(({ customdata }) => customdata !== undefined);
    if (data.clickable && point) setTriggerValue("point", point.customdata);
  };
  chart.frame.ariaBusy = "true";
  await loadLibrary(data.library);
  redraw(chart);
  return () => {
    if (chart.frame.isConnected) return; // only its data was replaced
    waiting.delete(chart);
    chart.observer.disconnect();
    Plotly.purge(chart.plot);
  };
}
