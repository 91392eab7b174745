// Charts: drawing at the screen's width, hover text, zoom, and legends that hide their series.

const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const phone = matchMedia("screen and (max-width: 760px)");
const CONTROLS = { displayModeBar: false, showTips: false, doubleClick: false, typesetMath: false };
const AXES = ["xaxis", "yaxis"];

// Such as "Bids: 1,250". A value that was raised to the foot of its axis may be smaller.
function reading({ label, least, names }, value) {
  if (names.length) return [label, names[Math.round(value)]].filter(Boolean).join(": ");
  const size = Math.abs(value);
  const text = size > 0 && size < 1e-3
    ? value.toExponential(1).replace(/e-(\d+)/, "×10<sup>−$1</sup>")
    : value.toLocaleString("en", size < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 });
  const shown = (least && value <= least * 1.000001 ? "≤ " : "") + text;
  return `${label}:${label.length > 30 ? "<br>" : " "}${shown}`;
}

function addReadings(trace, axes) {
  if (!trace.hovertext) return;
  const names = trace.hovertext;
  trace.hovertext = trace.x.map((x, n) => {
    if (x === null || trace.y[n] === null) return "";
    return [Array.isArray(names) ? names[n] : names, reading(axes[1], trace.y[n]), reading(axes[0], x)].join("<br>");
  });
}

function isShown(trace, view) {
  const keys = view.querySelectorAll(".legend button");
  return trace.meta.every((n) => keys[n].ariaPressed === "true");
}

// A label at the edge of a chart moves in until it is whole. In a zoomed chart it stays in place.
function keepLabelsInside(chart) {
  const labels = [...chart.querySelectorAll(".textpoint")];
  labels.forEach((label) => (label.style.translate = ""));
  if (chart.classList.contains("zoomed")) return;
  const edge = chart.getBoundingClientRect();
  const moves = labels.map((label) => label.getBoundingClientRect()).map((box) => [
    Math.max(0, edge.left - box.left) + Math.min(0, edge.right - box.right),
    Math.max(0, edge.top - box.top) + Math.min(0, edge.bottom - box.bottom),
  ]);
  moves.forEach(([x, y], n) => (x || y) && (labels[n].style.translate = `${x}px ${y}px`));
}

const zoomable = (chart) => AXES.filter((axis) => !chart.layout[axis].fixedrange);

// The ticks are chosen for the whole chart, so a zoomed one needs plotly's own.
function followZoom(chart) {
  const zoomed = AXES.some((axis, n) => {
    const [low, high] = chart.wholeRanges[n];
    return chart.layout[axis].range.some((end, k) => Math.abs(end - [low, high][k]) > 1e-3 * Math.abs(high - low));
  });
  if (zoomed === chart.classList.contains("zoomed")) return;
  chart.classList.toggle("zoomed", zoomed);
  const ticks = zoomable(chart).map((axis) => [`${axis}.tickmode`, zoomed ? "auto" : "array"]);
  Plotly.relayout(chart, { ...Object.fromEntries(ticks), dragmode: zoomed ? "pan" : "zoom" });
}

function zoomBy(chart, factor) {
  const ranges = zoomable(chart).map((axis) => {
    const [low, high] = chart.layout[axis].range, middle = (low + high) / 2;
    return [`${axis}.range`, [low, high].map((end) => middle + (end - middle) / factor)];
  });
  Plotly.relayout(chart, Object.fromEntries(ranges));
}

async function drawChart(chart) {
  const { data, layout, narrow, below, axes } = JSON.parse(chart.nextElementSibling.textContent);
  const width = (chart.drawnWidth = chart.clientWidth);
  if (phone.matches || width < below) Object.assign(layout, narrow);
  if (!axes) {
    const [across, up] = AXES.map((axis) => layout[axis].range[1] - layout[axis].range[0]);
    layout.height = Math.min(layout.height, Math.round((width * up) / across) + 40);
    if (phone.matches) data.forEach(({ textfont }) => textfont && (textfont.size = 10.5));
  }
  for (const trace of data) {
    if (axes) addReadings(trace, axes);
    trace.visible = isShown(trace, chart.closest(".view"));
  }
  layout.font.family = getComputedStyle(chart).fontFamily;
  chart.style.height = `${layout.height}px`;
  chart.classList.remove("zoomed");
  await Plotly.newPlot(chart, data, layout, CONTROLS);
  chart.wholeRanges = AXES.map((axis) => [...chart.layout[axis].range]);
  chart.on("plotly_relayout", () => followZoom(chart));
  chart.on("plotly_afterplot", () => keepLabelsInside(chart));
  keepLabelsInside(chart);
}

function offerZoom(chart) {
  const tools = make("div", { className: "zoom" });
  for (const [textContent, title, onclick] of [
    ["Reset", "Reset the zoom", () => drawChart(chart)],
    ["−", "Zoom out", () => zoomBy(chart, 1 / 2)],
    ["Zoom +", "Zoom in", () => zoomBy(chart, 2)],
  ]) {
    tools.append(make("button", { type: "button", textContent, title, ariaLabel: title, onclick }));
  }
  chart.previousElementSibling.append(tools);
  chart.addEventListener("click", ({ detail }) => detail === 2 && drawChart(chart));
  // A finger scrolls the page, unless the reader has zoomed in and wants to move the chart.
  const leaveToPage = (event) => chart.classList.contains("zoomed") || event.stopPropagation();
  chart.addEventListener("touchstart", leaveToPage, { capture: true, passive: true });
}

function offerLegend(view) {
  const keys = [...view.querySelectorAll(".legend button")];
  for (const key of keys) {
    key.addEventListener("click", () => {
      key.ariaPressed = String(key.ariaPressed !== "true");
      for (const chart of view.querySelectorAll(".chart")) {
        if (chart.data) Plotly.restyle(chart, { visible: chart.data.map((trace) => isShown(trace, view)) });
      }
    });
  }
}

async function drawView(view) {
  for (const chart of view.querySelectorAll(".chart")) {
    if (view.hidden) return;
    await drawChart(chart);
  }
}

function offerViews(figure) {
  const views = figure.querySelectorAll(".view");
  views.forEach(offerLegend);
  figure.querySelectorAll(".chart").forEach(offerZoom);
  figure.querySelector("select")?.addEventListener("change", ({ target }) => {
    views.forEach((view, n) => {
      if (!view.hidden) view.querySelectorAll(".chart").forEach((chart) => Plotly.purge(chart));
      view.hidden = n !== target.selectedIndex;
    });
    drawView(views[target.selectedIndex]);
  });
}

function redrawResized() {
  for (const chart of document.querySelectorAll(".view:not([hidden]) .chart")) {
    if (chart.data && chart.drawnWidth !== chart.clientWidth) drawChart(chart);
  }
}
