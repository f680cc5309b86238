// The page can be read without this. It adds the search, and opens a job for a link or for printing.
"use strict";

const search = document.getElementById("search");
const items = [...document.querySelectorAll(".item")];
const texts = new Map();

// Letter case, accents and the sign between two sizes make no difference.
function folded(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("×", "x");
}

// Not all of a job's text: every job has the words of its procedure.
function textOf(item) {
  if (!texts.has(item)) {
    const parts = item.matches(".job") ? [...item.querySelectorAll("summary, .found")] : [item];
    const words = parts.flatMap((part) => [...part.children].map((child) => child.textContent));
    texts.set(item, folded([item.dataset.find ?? "", ...words].join(" ")));
  }
  return texts.get(item);
}

function showMatches() {
  const wanted = folded(search.value).split(/\s+/).filter(Boolean);
  for (const item of items) {
    item.hidden = !wanted.every((word) => textOf(item).includes(word));
  }
  for (const part of document.querySelectorAll("section, .more")) {
    part.hidden = wanted.length > 0 && !part.querySelector(".item:not([hidden])");
  }
  const jobs = items.filter((item) => item.matches(".job"));
  const count = jobs.filter((job) => !job.hidden).length;
  const told = `Only what matches “${search.value.trim()}”: ${count} of ${jobs.length} jobs.`;
  document.getElementById("shown").textContent = wanted.length ? told : "";
}

function goTo(address) {
  const target = document.getElementById(address.slice(1));
  if (!target) return;
  if (target.hidden) {
    search.value = "";
    showMatches();
  }
  target.open = true;
  target.scrollIntoView();
}

let closedBeforePrinting = [];
addEventListener("beforeprint", () => {
  closedBeforePrinting = [...document.querySelectorAll("details:not([open])")];
  for (const details of closedBeforePrinting) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of closedBeforePrinting) details.open = false;
});
addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (link) goTo(link.getAttribute("href"));
});
search.addEventListener("input", () => {
  showMatches();
  scrollTo(0, 0);
});
search.hidden = false;
goTo(location.hash);
