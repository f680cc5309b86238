// The page can be read without this. It adds the search, opens a job for a link or for printing,
// and makes Back return to the same place.
"use strict";

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const search = document.getElementById("search");
const links = all("a[href^='#']");
const texts = new Map();

// Letter case, accents and the sign between two sizes make no difference. "not approved" becomes
// one word, so that neither it nor "approved" finds the other.
function folded(text) {
  const plain = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("×", "x");
  return plain.replace(/\bnot\s+(?=approved|accepted|signed)/g, "not");
}

// A word must be at the start of one in the text. CV104, CV-104 and CV 104 are the same.
function pattern(word, end = "") {
  const runs = word.match(/\p{L}+|\p{N}+/gu);
  if (!runs) return { test: (text) => text.includes(word) };
  const isNumber = (run) => /\p{N}/u.test(run);
  const pieces = runs.map((run) => (isNumber(run) ? run : [...run].join("-?")));
  const start = isNumber(runs[0]) ? "(?:^|[^0-9])" : "(?:^|[^a-z])";
  return new RegExp(start + pieces.join("[^\\p{L}\\p{N}|]*") + end, "u");
}

// A single letter belongs to the word before it, as in "Technician C". A name that ends in a
// number or a single letter is taken whole if the page has it so: CV-1 is then not CV-12.
function patterns(typed, everything) {
  return (folded(typed).match(/\S+(?:\s+[a-z](?!\S))*/g) ?? []).map((word) => {
    const end = /[0-9]$/.test(word) ? "(?![0-9])" : /\s[a-z]$/.test(word) ? "(?![a-z])" : "";
    const whole = pattern(word, end);
    return everything.some((text) => whole.test(text)) ? whole : pattern(word);
  });
}

// Not all of a job's text: every job has the words of its procedure.
function textOf(element, selector) {
  if (!texts.has(element)) {
    const parts = selector ? all(selector, element) : [element];
    const words = parts.flatMap((part) => [...part.childNodes].map((child) => child.textContent));
    texts.set(element, folded([element.dataset.find ?? "", ...words].join(" | ")));
  }
  return texts.get(element);
}

let openedBySearch = [];
function showMatches() {
  const jointText = (joint) => textOf(joint, "h3");
  const jobText = (job) => textOf(job, "summary, .found");
  const names = [...all(".joint").map(jointText), ...all(".job").map((job) => folded(job.dataset.find))];
  const wanted = patterns(search.value, names);
  const matches = (text) => wanted.every((word) => word.test(text));
  for (const joint of all(".joint")) {
    const name = jointText(joint);
    const jobs = all(".job", joint);
    for (const job of jobs) job.hidden = !matches(`${name} | ${jobText(job)}`);
    joint.hidden = !matches(name) && jobs.every((job) => job.hidden);
  }
  for (const item of all(".item")) {
    item.hidden = !matches(textOf(item, item.matches(".wrench") ? "h3, dl" : ""));
  }
  for (const part of all("section, .more")) {
    part.hidden = wanted.length > 0 && !part.querySelector(":is(.item, .joint):not([hidden])");
  }
  for (const list of openedBySearch) list.open = false;
  openedBySearch = wanted.length ? all(".more:not([open])") : [];
  for (const list of openedBySearch) list.open = true;
  const joints = all(".joint:not(.other)");
  const count = joints.filter((joint) => !joint.hidden).length;
  const told = `Only what matches “${search.value.trim()}”: ${count} of ${joints.length} joints.`;
  document.getElementById("shown").textContent = wanted.length ? told : "";
  document.body.classList.toggle("searching", wanted.length > 0);
}

// What a link leads to is shown even if the search hides it, and the search stays.
function goTo(address) {
  const target = document.getElementById(address.slice(1));
  if (!target) return;
  if (target.closest("[hidden]")) {
    for (const inner of all("[hidden]", target)) inner.hidden = false;
    for (let outer = target; outer; outer = outer.parentElement) outer.hidden = false;
  }
  target.open = true;
  // A job is shown under its joint's name, if both fit on the screen.
  (target.closest(".joint") ?? target).scrollIntoView();
  if (target.getBoundingClientRect().top > innerHeight * 0.7) target.scrollIntoView();
}

// A job that opens moves all that is below it. So a place is kept as a link and its height.
addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const address = link.getAttribute("href");
  const anchor = link.closest("nav") ? -1 : links.indexOf(link);
  const top = anchor < 0 ? scrollY : link.getBoundingClientRect().top;
  history.scrollRestoration = "manual";
  history.replaceState({ search: search.value, anchor, top }, "");
  history.pushState({ search: search.value }, "", address);
  event.preventDefault();
  goTo(address);
});
addEventListener("popstate", ({ state }) => {
  if (state && state.search !== search.value) {
    search.value = state.search;
    showMatches();
  }
  if (state?.top === undefined) goTo(location.hash);
  else if (state.anchor < 0) scrollTo(0, state.top);
  else scrollBy(0, links[state.anchor].getBoundingClientRect().top - state.top);
});

let closedBeforePrinting = [];
addEventListener("beforeprint", () => {
  closedBeforePrinting = all("details:not([open])");
  for (const details of closedBeforePrinting) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of closedBeforePrinting) details.open = false;
});
search.addEventListener("input", () => {
  showMatches();
  scrollTo(0, 0);
});
search.hidden = false;
goTo(location.hash);
