// Tables: sorting, folding, the filter, the download, and the cue that more lies to the side.

const FOLDED_ROWS = 10, MOST_UNFOLDED = 14;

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

function offerSorting(table, sorted) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, n) => {
    heading.addEventListener("click", () => {
      const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      const rows = [...table.tBodies[0].rows];
      rows.sort((a, b) => compare(a.cells[n], b.cells[n], direction));
      table.tBodies[0].append(...rows);
      sorted();
    });
  });
}

const rowCount = (count) => `${count.toLocaleString("en")} ${count === 1 ? "row" : "rows"}`;

// A row matches if it holds every word, in any cell and any letter case.
function matches(row, query) {
  row.searched ??= [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
  return query.toLowerCase().split(/\s+/).every((word) => row.searched.includes(word));
}

// The rows of results.csv for these rows of the table of runs, with all their columns.
async function download(rows) {
  const packed = Uint8Array.from(atob(document.getElementById("rows").textContent), (byte) => byte.charCodeAt(0));
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const [heading, ...lines] = await new Response(unpacked).json();
  const file = new Blob([heading, ...rows.map((row) => lines[row.run])], { type: "text/csv" });
  const href = URL.createObjectURL(file);
  make("a", { href, download: "walras-runs.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function offerRows(figure) {
  const table = figure.querySelector("table"), body = table.tBodies[0];
  const total = body.rows.length, ofRuns = figure.classList.contains("of-runs");
  const long = total > MOST_UNFOLDED && figure.id !== "table-verdict";
  const filter = make("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
  const found = make("span", { role: "status" });
  const save = make("button", { type: "button" });
  const more = make("button", { type: "button", className: "more" });
  let folded = long, shown;

  function update() {
    const rows = [...body.rows];
    shown = rows.filter((row) => matches(row, filter.value));
    const foldable = long && shown.length > MOST_UNFOLDED;
    rows.forEach((row) => (row.hidden = true));
    shown.forEach((row, n) => {
      row.hidden = false;
      row.classList.toggle("folded", foldable && folded && n >= FOLDED_ROWS);
    });
    found.textContent = shown.length < total ? `${shown.length.toLocaleString("en")} of ${rowCount(total)}` : "";
    save.textContent = `Download ${rowCount(shown.length)} as CSV`;
    save.disabled = !shown.length;
    more.textContent = folded ? `Show all ${rowCount(shown.length)}` : "Show fewer rows";
    more.hidden = !foldable;
  }

  [...body.rows].forEach((row, n) => (row.run = n));
  const tools = make("div", { className: "tools" });
  if (long || (ofRuns && total > 1)) tools.append(filter, found);
  if (ofRuns) tools.append(save);
  figure.querySelector(".scroll").before(tools);
  figure.append(more);
  filter.addEventListener("input", update);
  save.addEventListener("click", () => download(shown));
  more.addEventListener("click", () => {
    folded = !folded;
    update();
    if (folded) more.scrollIntoView({ block: "nearest" });
  });
  offerSorting(table, update);
  update();
}

function cueScrolling(box) {
  const cue = make("p", { className: "cue" });
  const update = () => {
    const edge = box.getBoundingClientRect().right + 1;
    const beyond = [...box.querySelectorAll("th")].filter((th) => th.getBoundingClientRect().right > edge).length;
    cue.hidden = box.scrollWidth <= box.clientWidth;
    cue.textContent = beyond ? `Scroll for ${beyond} more ${beyond === 1 ? "column" : "columns"} →` : "← Scroll back";
    box.classList.toggle("cut", beyond > 0);
  };
  box.before(cue);
  box.addEventListener("scroll", update, { passive: true });
  const sizes = new ResizeObserver(() => requestAnimationFrame(update));
  [box, box.firstElementChild].forEach((element) => sizes.observe(element));
  update();
}
