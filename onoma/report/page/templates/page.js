// Draws the charts, and lets each listing be searched, sorted and leafed through.

const all = (within, selector) => [...within.querySelectorAll(selector)];
const number = (count) => count.toLocaleString("en");

// A search ignores case, accents and Arabic vowel signs.
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("đ", "d");

function words(element) {
  const parts = element.cells ? [...element.cells] : [element, ...all(element, "[data-label]")];
  return folded(parts.map((part) => part.dataset.label ?? part.textContent).join("\n"));
}

function setUpListing(listing) {
  const holder = listing.querySelector(".entries");
  const search = listing.querySelector("input");
  const size = Number(listing.dataset.pageSize);
  const entries = [...holder.children].map((element) => ({ element }));
  let page = 0;

  function show() {
    const sought = folded(search?.value ?? "").split(/\s+/).filter(Boolean);
    const found = entries.filter((entry) => sought.every((word) => (entry.words ??= words(entry.element)).includes(word)));
    const shown = found.slice(page * size, (page + 1) * size).map((entry) => entry.element);
    holder.replaceChildren(...shown);
    if (listing.matches(".trees")) shown.forEach((tree) => prune(tree, sought));
    const range = `${number(page * size + 1)}–${number(page * size + shown.length)} of ${number(found.length)}.`;
    const isWhole = entries.length <= size && !sought.length;
    listing.querySelector(".place").textContent = isWhole ? "" : found.length ? range : "Nothing found.";
    for (const button of all(listing, "[data-turn]")) {
      const next = page + Number(button.dataset.turn);
      button.disabled = next < 0 || next * size >= found.length;
    }
  }

  function turnTo(next) {
    page = next;
    show();
  }

  search?.addEventListener("input", () => turnTo(0));
  for (const button of all(listing, "[data-turn]")) {
    button.addEventListener("click", () => {
      turnTo(page + Number(button.dataset.turn));
      if (listing.getBoundingClientRect().top < 0) listing.scrollIntoView();
    });
  }
  for (const head of all(listing, ".sortable th")) {
    head.addEventListener("click", () => {
      sortRows(entries, head);
      turnTo(0);
    });
  }
  show();
}

function sortRows(entries, head) {
  const isNumber = head.matches(".n");
  const rises = head.ariaSort ? head.ariaSort === "descending" : !isNumber;
  for (const other of head.parentElement.cells) other.ariaSort = null;
  head.ariaSort = rises ? "ascending" : "descending";
  const text = (entry) => entry.element.cells[head.cellIndex].textContent;
  const amount = (entry) => Number(text(entry).replaceAll(",", ""));
  const { compare } = new Intl.Collator(undefined, { numeric: true });
  const order = (one, other) => (isNumber ? amount(one) - amount(other) : compare(text(one), text(other)));
  entries.sort((one, other) => (rises ? order(one, other) : order(other, one)));
}

// Keeps the branches that lead to what is sought, and all that grows from it.
function prune(branch, sought) {
  const name = folded(branch.querySelector("bdi").textContent);
  const missing = sought.filter((word) => !name.includes(word));
  const children = all(branch, ":scope > details > ul > li").filter((child) => prune(child, missing));
  if (missing.length && children.length) branch.firstElementChild.open = true;
  branch.hidden = missing.length > 0 && !children.length;
  return !branch.hidden;
}

// `ast` has Vega interpret its expressions, since the page's policy lets no text become code.
function draw(holder) {
  const specification = JSON.parse(holder.firstElementChild.textContent);
  return window.vegaEmbed(holder, specification, { mode: "vega-lite", renderer: "svg", actions: false, ast: true });
}

// Set up after the review, which must see every pair before all but a page of them are taken out.
addEventListener("DOMContentLoaded", async () => {
  all(document, ".listing").forEach(setUpListing);
  await Promise.all(all(document, ".chart").map(draw));
  document.body.dataset.ready = "";
});
