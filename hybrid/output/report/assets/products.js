// The products: finding one, and unpacking its view.

const MOST_FOUND = 12;

const STROKED = { ł: "l", ø: "o", đ: "d", ß: "ss", ı: "i" }; // Unicode has no plain form of these
const PRODUCTS = new Map(
  JSON.parse(document.getElementById("product-index").textContent).map(
    ([name, about, keywords, sites, bundle, place]) =>
      [name, { name, about, keywords, sites, bundle, place }],
  ),
);

async function unpack({ bundle, place }) {
  const text = document.querySelectorAll("script[type='application/gzip']")[bundle].textContent;
  const bytes = Uint8Array.from(atob(text), (sign) => sign.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return (await new Response(stream).json())[place];
}

function fillProductView(tab, product, site, [overview, ...bySite]) {
  const place = Math.max(product.sites.indexOf(site), 0);
  for (const chart of tab.querySelectorAll(".chart")) Plotly.purge(chart);
  tab.querySelector("h2").textContent = `${product.name} at ${product.sites[place]}`;
  tab.querySelector(".lead").textContent = product.about;
  tab.lastElementChild.innerHTML = overview + bySite[place]; // escaped when the report was written
  if (overview.trim()) {
    const rows = tab.querySelector("table").querySelectorAll("tbody:not(.unfold) tr");
    rows[place].classList.add("marked");
  }
}

// Without case or accents.
function fold(text) {
  const plain = text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
  return plain.replace(/[łøđßı]/g, (letter) => STROKED[letter]);
}

// Each word must be in what is known of a product, or in the name of one of its sites.
function findProducts(query) {
  const [wanted, found] = [fold(query), []];
  const words = wanted.split(/\s+/);
  for (const product of PRODUCTS.values()) {
    const known = `${product.name} ${product.about} ${product.keywords}`;
    product.folded ??= [known, product.name, ...product.sites].map(fold);
    const [text, name, ...sites] = product.folded;
    const rest = words.filter((word) => !text.includes(word));
    const place = sites.findIndex((site) => rest.every((word) => site.includes(word)));
    if (place < 0) continue;
    const rank = name === wanted ? 0 : name.startsWith(wanted) ? 1 : 2 + rest.length;
    found.push({ product, rank, site: rest.length ? product.sites[place] : "" });
  }
  return found.sort((one, other) => one.rank - other.rank);
}

function listProducts(list, query) {
  list.hidden = !query.trim();
  const found = list.hidden ? [] : findProducts(query);
  const items = found.slice(0, MOST_FOUND).map(({ product, site }) => {
    const href = `#${new URLSearchParams({ product: product.name, site })}`;
    const name = site ? `${product.name} at ${site} ` : `${product.name} `;
    return element("li", {}, element("a", { href }, name, element("small", {}, product.about)));
  });
  const more = found.length - items.length;
  if (more) items.push(element("li", {}, `${more.toLocaleString("en")} more. Type more of the name.`));
  if (!found.length) items.push(element("li", {}, "No product has such a name, code, vendor or order."));
  list.replaceChildren(...items);
}

function setUpSearch(form) {
  const [input, list] = form.children;
  input.addEventListener("input", () => listProducts(list, input.value));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    list.querySelector("a")?.click();
  });
  form.addEventListener("keydown", (event) => {
    const stops = [input, ...list.querySelectorAll("a")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      stops[stops.indexOf(document.activeElement) + step]?.focus();
    }
    if (event.key === "Escape") list.hidden = true;
  });
  document.addEventListener("click", ({ target }) => {
    if (target === input) listProducts(list, input.value);
    else if (!list.hidden) {
      list.hidden = true;
      if (list.contains(target)) input.value = "";
    }
  });
}
