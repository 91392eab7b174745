function markPlace() {
  const links = [...document.querySelectorAll("nav li a")];
  const above = (link) => document.querySelector(link.hash).getBoundingClientRect().top < innerHeight / 3;
  const current = links.findLast(above) ?? links[0];
  links.forEach((link) => (link.ariaCurrent = link === current ? "location" : null));
}

// Where the contents have no column of their own, they fold into a bar at the top.
function offerContents() {
  const list = document.querySelector("nav details"), inBar = matchMedia("(max-width: 1180px)");
  const fold = () => (list.open = !inBar.matches);
  inBar.addEventListener("change", fold);
  list.querySelector("ol").addEventListener("click", fold);
  fold();
  addEventListener("scroll", markPlace, { passive: true });
  markPlace();
}

async function start() {
  offerContents();
  document.querySelectorAll("figure.table").forEach(offerRows);
  document.querySelectorAll(".scroll").forEach(cueScrolling);
  document.querySelectorAll(".figure").forEach(offerViews);
  let resizing;
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(redrawResized, 150);
  });
  for (const view of document.querySelectorAll(".view:not([hidden])")) {
    // The verdict can be read while the charts below it are drawn.
    await new Promise((resume) => setTimeout(resume));
    await drawView(view);
  }
  document.body.dataset.drawn = "true";
}

start();
