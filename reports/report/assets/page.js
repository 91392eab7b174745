"use strict";

async function draw(view) {
  for (const chart of view.querySelectorAll(".chart")) {
    if (view.hidden) return;
    const { data, layout, zoom } = JSON.parse(chart.nextElementSibling.textContent);
    layout.font.family = getComputedStyle(chart).fontFamily;
    await Plotly.newPlot(chart, data, layout, {
      responsive: true,
      displaylogo: false,
      displayModeBar: zoom ? "hover" : false,
      modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
      showTips: false,
    });
  }
}

function offerViews(figure) {
  const views = figure.querySelectorAll(".view");
  figure.querySelector("select")?.addEventListener("change", ({ target }) => {
    views.forEach((view, n) => {
      if (!view.hidden) view.querySelectorAll(".chart").forEach((chart) => Plotly.purge(chart));
      view.hidden = n !== target.selectedIndex;
    });
    draw(views[target.selectedIndex]);
  });
}

const alphabet = new Intl.Collator("en", { numeric: true });

// A cell without a rank, such as the cost of a run with unserved demand, is last either way.
function compare(a, b, direction) {
  const [first, second] = [a.dataset.rank, b.dataset.rank];
  if (first === undefined || second === undefined) {
    return (first === undefined) - (second === undefined);
  }
  if (first === "" || second === "") return direction * alphabet.compare(a.textContent, b.textContent);
  const value = (rank) => Number(rank.replace("inf", "Infinity"));
  return direction * (value(first) - value(second) || 0);
}

function offerSorting(table) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, n) => {
    heading.addEventListener("click", () => {
      const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      const rows = [...table.tBodies[0].rows];
      rows.sort((a, b) => compare(a.cells[n], b.cells[n], direction));
      table.tBodies[0].append(...rows);
    });
  });
}

function fold(table) {
  const rows = table.tBodies[0].rows.length;
  if (rows <= 14) return;
  const button = Object.assign(document.createElement("button"), { className: "more" });
  const toggle = () => {
    const folded = table.classList.toggle("folded");
    button.textContent = folded ? `Show all ${rows.toLocaleString("en")} rows` : "Show fewer rows";
  };
  button.addEventListener("click", () => {
    toggle();
    if (table.classList.contains("folded")) button.scrollIntoView({ block: "nearest" });
  });
  table.closest("figure").append(button);
  toggle();
}

function markPlace() {
  const links = [...document.querySelectorAll("nav li a")];
  const above = (link) => document.querySelector(link.hash).getBoundingClientRect().top < innerHeight / 3;
  const current = links.findLast(above) ?? links[0];
  links.forEach((link) => (link.ariaCurrent = link === current ? "location" : null));
}

async function start() {
  document.querySelectorAll("table").forEach(offerSorting);
  document.querySelectorAll("table").forEach(fold);
  document.querySelectorAll(".figure").forEach(offerViews);
  addEventListener("scroll", markPlace, { passive: true });
  markPlace();
  for (const view of document.querySelectorAll(".view:not([hidden])")) {
    // The verdict can be read while the charts below it are drawn.
    await new Promise((resume) => setTimeout(resume));
    await draw(view);
  }
  document.body.dataset.drawn = "true";
}

start();
