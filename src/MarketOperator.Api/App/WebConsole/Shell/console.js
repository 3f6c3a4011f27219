// The server renders every page. This draws its charts, and swaps in fresh markup where a page changes without a reload.
"use strict";

const main = document.getElementById("main");
const activity = document.getElementById("activity");
const drawn = new WeakMap();
let pending = null;

function say(text, isBusy = false) {
  activity.textContent = text;
  activity.classList.toggle("busy", isBusy);
}

// Changes only what differs, so that focus, typed text and a chart's zoom survive.
function morph(old, fresh) {
  // Not .id: on a form, that is its field named "id".
  if (old.nodeName !== fresh.nodeName || old.getAttribute?.("id") !== fresh.getAttribute?.("id")) return old.replaceWith(fresh);
  if (old.nodeType !== Node.ELEMENT_NODE) return void (old.nodeValue !== fresh.nodeValue && (old.nodeValue = fresh.nodeValue));
  if (old.dataset.figure) return void (old.dataset.figure = fresh.dataset.figure);
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    if (name === "open" || old.getAttribute(name) === fresh.getAttribute(name)) continue;
    if (fresh.hasAttribute(name)) old.setAttribute(name, fresh.getAttribute(name));
    else old.removeAttribute(name);
  }
  const [olds, freshes] = [[...old.childNodes], [...fresh.childNodes]];
  freshes.forEach((child, i) => (i < olds.length ? morph(olds[i], child) : old.append(child)));
  olds.slice(freshes.length).forEach(child => child.remove());
}

// Replaces an element with its namesake in another page, or with that page's error.
async function load(target, address, options = {}) {
  try {
    const response = await fetch(address, options);
    if (response.redirected) return void location.assign(response.url);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const fresh = page.getElementById(target.id);
    if (options.signal?.aborted) return;
    if (options.isPoll && !response.ok) throw new Error(response.statusText);
    if (fresh) morph(target, fresh);
    else target.replaceChildren(page.querySelector("[role=alert]") ?? `The service answered ${response.status}. Try again shortly.`);
    if (!pending || pending.signal === options.signal) say("");
    enliven();
  } catch (error) {
    if (error.name !== "AbortError") say("The service cannot be reached. What you see may be out of date.");
  }
}

// Only the newest of a user's requests counts.
async function request(address, doing, options = {}) {
  pending?.abort();
  const own = (pending = new AbortController());
  say(doing, true);
  main.classList.add("stale");
  await load(main, address, { ...options, signal: own.signal });
  if (pending !== own) return;
  pending = null;
  main.classList.remove("stale");
}

function query(form) {
  return new URLSearchParams([...new FormData(form)].filter(([name, value]) => typeof value === "string" && name !== "formToken"));
}

function follow(form) {
  const address = `${form.getAttribute("action")}?${query(form)}`;
  history.replaceState(null, "", address);
  request(address, form.dataset.follow);
}

function upload(form, address) {
  const [file] = form.querySelector("[type=file]").files;
  if (!file) return;
  const body = new FormData();
  body.append("file", file);
  request(`${address}?${query(form)}`, `Reading ${file.name}…`, { method: "POST", body, headers: { "X-Form-Token": form.elements.formToken.value } });
}

function enliven() {
  for (const chart of main.querySelectorAll("[data-figure]")) {
    if (drawn.get(chart) === chart.dataset.figure) continue;
    const isNew = !drawn.has(chart);
    drawn.set(chart, chart.dataset.figure);
    Plotly.react(chart, JSON.parse(chart.dataset.figure));
    reveal(chart);
    if (isNew) chart.on("plotly_click", ({ points: [point] }) => pick(point.customdata));
    tabulate(chart.parentElement.querySelector("details"));
  }
  for (const field of main.querySelectorAll("[data-zone]")) field.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
  for (const part of main.querySelectorAll("[data-load]")) {
    const address = part.dataset.load;
    delete part.dataset.load;
    load(part, address);
  }
}

// On a narrow screen a drawing scrolls sideways, and what was found may be out of sight.
function reveal(chart) {
  const [found, box] = [chart.data.find(trace => trace.name === "Found"), chart.closest(".scroll")];
  if (!found || !box) return;
  const [from, to] = chart.layout.xaxis.range;
  box.scrollLeft = (chart.clientWidth * (found.x[0] - from)) / (to - from) - box.clientWidth / 2;
}

function pick(node) {
  const field = main.querySelector("form[data-follow] [name=node]");
  if (!field || node === undefined) return;
  field.value = node;
  follow(field.form);
}

// A chart's numbers as a table, for those who cannot see or point at it.
function tabulate(details) {
  if (!details?.open) return;
  const { data, layout } = JSON.parse(details.parentElement.querySelector("[data-figure]").dataset.figure);
  const plain = text => String(text ?? "").replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&#37;", "%").replaceAll("&amp;", "&");
  const table = document.createElement("table");
  const addRow = (tag, cells) => table.insertRow().append(...cells.map(cell => Object.assign(document.createElement(tag), { textContent: plain(cell) })));
  addRow("th", [layout.xaxis.title.text, ...data.map(trace => trace.name)]);
  const labels = data[0].text ?? data[0].x.slice(0, layout.meta?.rows);
  labels.forEach((label, i) => addRow("td", [label, ...data.map(trace => trace.y[i])]));
  details.lastElementChild.replaceChildren(table);
}

let typing;
document.addEventListener("input", ({ target: { form, type } }) => {
  if (!form?.dataset.follow) return;
  clearTimeout(typing);
  typing = setTimeout(() => form.checkValidity() && follow(form), ["range", "checkbox", "select-one"].includes(type) ? 30 : 400);
});
document.addEventListener("change", ({ target: { form, type } }) => type === "file" && upload(form, form.getAttribute("action")));
document.addEventListener("submit", event => {
  const form = event.target;
  if (form.dataset.follow) follow(form);
  else if ("upload" in form.dataset) upload(form, event.submitter?.getAttribute("formaction") ?? form.getAttribute("action"));
  else if (!form.dataset.confirm || confirm(form.dataset.confirm)) return say("Working…", true);
  event.preventDefault();
});
document.addEventListener("click", ({ target }) => target.matches("[data-print]") && print());
document.addEventListener("toggle", ({ target }) => target.matches("figure details") && tabulate(target), true);
document.addEventListener("dragover", event => main.querySelector("[type=file]") && event.preventDefault());
document.addEventListener("drop", event => {
  const field = main.querySelector("[type=file]");
  if (!field || !event.dataTransfer.files.length) return;
  event.preventDefault();
  if (event.dataTransfer.files.length > 1) return say("Drop one file. Put a network of several files in a zip.");
  field.files = event.dataTransfer.files;
  upload(field.form, field.form.getAttribute("action"));
});
addEventListener("pageshow", () => say(""));

(async function poll() {
  for (enliven(); ; ) {
    await new Promise(resume => setTimeout(resume, 1500));
    if ("live" in main.dataset && !document.hidden && !pending) await load(main, location.href, { isPoll: true });
  }
})();
