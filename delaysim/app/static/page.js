// Sends forms and files, and makes the page look like the one that comes back.
"use strict";

const GLANCE = 300; // milliseconds between looks at a job
const OURS = ["open", "style"]; // attributes that the server knows nothing of
const byId = (id) => document.getElementById(id);
let queue = Promise.resolve(); // one request at a time, so that no old page follows a newer one
let timer;

function morph(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (!old.attributes || old.nodeName !== fresh.nodeName || old.id !== fresh.id) return old.replaceWith(fresh);
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && !OURS.includes(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  const olds = [...old.childNodes];
  const freshes = [...fresh.childNodes];
  freshes.forEach((node, at) => (olds[at] ? morph(olds[at], node) : old.append(node)));
  olds.slice(freshes.length).forEach((node) => node.remove());
}

function show(html) {
  const focused = document.activeElement;
  const section = focused.closest("section");
  const fresh = new DOMParser().parseFromString(html, "text/html");
  for (const part of ["header", "main"]) morph(document.querySelector(part), fresh.querySelector(part));
  // The keyboard stays in its section when its button goes.
  if (!focused.checkVisibility()) {
    (section ?? byId("answer"))?.querySelector("h2")?.focus({ preventScroll: true });
  }
  watch();
}

function watch() {
  clearTimeout(timer);
  if (byId("desk")?.hasAttribute("data-busy")) timer = setTimeout(() => send("."), GLANCE);
}

function raise(message) {
  byId("alarm").textContent = message;
}

function send(address, body) {
  if (body) raise("");
  queue = queue.then(async () => {
    try {
      const response = await fetch(address, body ? { method: "POST", body } : {});
      if (response.ok) show(await response.text());
      else raise(`delaysim could not do that (${response.statusText}). Reload this page, or start delaysim again.`);
    } catch {
      raise("That did not reach delaysim. If it has stopped, start it again: it opens a new page.");
    }
  });
  return queue;
}

function goToAnswer() {
  const heading = document.querySelector("[data-next]");
  heading?.focus({ preventScroll: true });
  heading?.scrollIntoView();
}

function fit(frame) {
  const content = frame.contentDocument.documentElement;
  new ResizeObserver(() => (frame.style.height = `${content.offsetHeight + 4}px`)).observe(content);
}

document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const address = form.getAttribute("action");
  const replies = new URLSearchParams(new FormData(form, event.submitter));
  if (form.hasAttribute("data-clears")) form.reset();
  await send(address, replies);
  if (/^(ask|quit)/.test(address)) goToAnswer();
});

document.addEventListener("change", ({ target }) => {
  if (target.type !== "file") return;
  const files = [...target.files];
  const most = Number(byId("desk").dataset.mostBytes);
  const large = files.find((file) => file.size > most);
  target.value = ""; // so that the same file can be given again, once mended
  if (large) return raise(`${large.name} is over the limit of ${most / 1e6} MB. Keep only the sites and years needed.`);
  for (const file of files) send(`add/${target.dataset.role}?name=${encodeURIComponent(file.name)}`, file);
});

// A file that misses its place would otherwise replace the page.
for (const kind of ["dragover", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (event.target.type === "file") return;
    event.preventDefault();
    event.dataTransfer.dropEffect = "none";
  });
}

document.addEventListener("load", ({ target }) => target.nodeName === "IFRAME" && fit(target), true);
addEventListener("load", () => document.querySelectorAll("iframe").forEach(fit));
watch();
