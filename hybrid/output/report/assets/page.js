// The page: the address names the open tab or product, so that Back and bookmarks work.

const ROOT = document.documentElement;
const TITLE = document.title;
const TABS = [...document.querySelectorAll(".tab")];
const scrolledTo = new Map(); // by tab

// Draws and fits all that can be seen. Printing doesn't wait, so that is done before any `await`.
function layOut() {
  const shown = TABS.filter((tab) => tab.offsetParent !== null);
  shown.forEach(fitTables);
  return Promise.all(shown.flatMap((tab) => [...tab.querySelectorAll("figure")].map(draw)));
}

async function openAddress() {
  delete document.body.dataset.drawn;
  const address = location.hash;
  const asked = new URLSearchParams(address.slice(1));
  const product = PRODUCTS.get(asked.get("product"));
  let tab = TABS.find((each) => `#${each.id}` === address && each.id !== "product-view") ?? TABS[0];
  if (product) {
    const content = await unpack(product);
    if (address !== location.hash) return;
    tab = document.getElementById("product-view");
    fillProductView(tab, product, asked.get("site"), content);
  }
  for (const each of TABS) each.classList.toggle("open", each === tab);
  for (const link of document.querySelectorAll("nav > div a")) {
    link.ariaCurrent = link.hash === `#${tab.id}` ? "page" : null;
  }
  const drawing = layOut();
  scrollTo(0, product ? 0 : (scrolledTo.get(tab) ?? 0));
  if (product) tab.querySelector("h2").focus({ preventScroll: true });
  await drawing;
  if (address === location.hash) document.body.dataset.drawn = "yes";
}

function setOnPaper(onPaper) {
  if (ROOT.classList.contains("on-paper") === onPaper) return;
  if (onPaper) rememberScroll();
  ROOT.classList.toggle("on-paper", onPaper);
  for (const details of document.querySelectorAll(".cautions details")) details.open = onPaper;
  if (!onPaper) {
    delete ROOT.dataset.prints;
    document.title = TITLE;
  }
  layOut();
  if (!onPaper) scrollTo(0, scrolledTo.get(document.querySelector(".open")));
}

function rememberScroll() {
  scrolledTo.set(document.querySelector(".open"), scrollY);
}

function printPart(button) {
  ROOT.dataset.prints = button.dataset.prints;
  const order = [...document.querySelectorAll(".order")].indexOf(button.parentElement);
  document.querySelectorAll(".for-vendor").forEach((page, place) => {
    page.classList.toggle("chosen", place === order);
    // The browser puts the title on each sheet, and names a saved file after it.
    if (place === order) document.title = page.dataset.title;
  });
  print();
}

document.addEventListener("click", ({ target }) => {
  if (target.matches(".unfold button")) unfold(target.closest("table"));
  if (target.matches("button[data-prints]")) printPart(target);
  if (target.closest("a")) rememberScroll();
});
document.addEventListener("change", ({ target }) => {
  if (target.matches("figure select")) draw(target.closest("figure"));
});
document.addEventListener("toggle", ({ target }) => {
  if (target.matches("figure details")) listFigures(target.closest("figure"));
}, true);

let width = innerWidth;
addEventListener("resize", () => {
  // A phone's height changes as it scrolls.
  if (width !== innerWidth && !ROOT.classList.contains("on-paper")) layOut();
  width = innerWidth;
});
addEventListener("beforeprint", () => setOnPaper(true));
addEventListener("afterprint", () => setOnPaper(false));
matchMedia("print").addEventListener("change", ({ matches }) => setOnPaper(matches));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", layOut);
addEventListener("hashchange", openAddress);
// After Back, a browser restores the pickers only now.
addEventListener("pageshow", openAddress);

history.scrollRestoration = "manual";
document.querySelectorAll("nav form").forEach(setUpSearch);
