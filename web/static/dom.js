// Small helpers. The scripts in this folder are joined, in order, into one module.

const FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, sans-serif';
const INK = "#1F2933";
const MUTED = "#5F6B7A";
const NO_BYTES = new DataView(new ArrayBuffer(0));

/** An element. Strings become text nodes, so no name or label is ever read as HTML. */
function el(description, properties = {}, ...children) {
  const [tag, ...classes] = description.split(".");
  const element = document.createElement(tag || "div");
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...children.flat().filter((child) => child !== null && child !== false));
  return element;
}

function button(label, onclick, properties = {}) {
  return el("button", { type: "button", onclick, ...properties }, label);
}

function option(value, label = value) {
  return el("option", { value }, label);
}

/** A button that opens a panel. Escape, a click elsewhere or one of its own buttons closes it. */
function menu(label, ...items) {
  const panel = el(".panel", { hidden: true, onclick: (event) => event.target.closest("button") && setOpen(false) }, items);
  const opener = button(label, () => setOpen(panel.hidden), { ariaExpanded: "false" });
  const whole = el(".menu", { onkeydown: ({ key }) => key === "Escape" && (setOpen(false), opener.focus()) }, opener, panel);
  const closeIfElsewhere = (event) => event.composedPath().includes(whole) || setOpen(false);
  function setOpen(isOpen) {
    panel.hidden = !isOpen;
    opener.ariaExpanded = String(isOpen);
    if (isOpen) addEventListener("pointerdown", closeIfElsewhere);
    else removeEventListener("pointerdown", closeIfElsewhere);
  }
  return whole;
}

/** For the value of an agent's field: a choice among its `options`, or else text. */
function fieldEditor(label, options, value) {
  const editor = options
    ? el("select", { "aria-label": label }, options.map((text) => option(text)))
    : el("input", { type: "text", spellcheck: false, "aria-label": label });
  editor.value = value;
  return editor;
}

/** Writing the same text again would still make the browser lay out the page. */
function setText(element, text) {
  if (element.textContent === text) return;
  if (element.childNodes.length === 1 && text) element.firstChild.data = text; // restyles nothing
  else element.textContent = text;
}

function words(name) {
  return name.replaceAll("_", " ");
}

function sentence(name) {
  return words(name[0].toUpperCase() + name.slice(1));
}

function figure(value) {
  if (typeof value !== "number") return String(value ?? "");
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(4)));
}

/** A received buffer as a typed array. It is copied, because its offset may not be aligned. */
function typed(Kind, view) {
  return new Kind(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));
}

function download(name, content) {
  const link = el("a", { href: URL.createObjectURL(new Blob([content])), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}

/** Clear a canvas, fit it to its box and the screen's pixels, and call `paint` in CSS pixels. */
function repaint(canvas, paint) {
  const ratio = window.devicePixelRatio || 1;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  if (!width || !height) return;
  if (canvas.width !== Math.round(width * ratio)) canvas.width = Math.round(width * ratio);
  if (canvas.height !== Math.round(height * ratio)) canvas.height = Math.round(height * ratio);
  const context = canvas.getContext("2d");
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, width, height);
  paint(context, width, height);
}

/** Download a picture at three times the screen's resolution, which is enough for print. */
function downloadPicture(name, width, height, paint) {
  const canvas = el("canvas", { width: 3 * width, height: 3 * height });
  const context = canvas.getContext("2d");
  context.scale(3, 3);
  context.fillStyle = "white";
  context.fillRect(0, 0, width, height);
  paint(context);
  canvas.toBlob((blob) => download(name, blob));
}
