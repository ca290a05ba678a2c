// Builds elements. Text only ever becomes a text node, so nothing from a user or a file turns into markup.

const shown = (children) =>
  children.flat(Infinity).filter((child) => child != null && child !== false && child !== "");

function build(element, classes, parts) {
  const attributes = parts[0]?.constructor === Object ? parts.shift() : {};
  element.classList.add(...classes.filter(Boolean));
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...shown(parts));
  return element;
}

/** `h("p.muted", {attributes}, ...children)`. Null, false and empty children are left out. */
export function h(selector, ...parts) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElement(tag), classes, parts);
}

export function svg(selector, ...parts) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, parts);
}

export function fill(element, ...children) {
  element.replaceChildren(...shown(children));
  return element;
}

export const button = (text, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, ...attributes }, text);

/** A button that shows a sign and is read out in words. */
export const signButton = (sign, words, onclick) =>
  button(sign, onclick, { class: "sign", title: words, "aria-label": words });

export const field = (text, control, hint) =>
  h("label.field", h("span", text), control, hint && h("small", hint));

/** `choices` are [value, text] pairs. */
export function select(choices, chosen, attributes = {}) {
  const option = ([value, text]) => h("option", { value, selected: String(value) === String(chosen) }, text);
  return h("select", attributes, choices.map(option));
}

export const card = (title, ...children) => h("section.card", title && h("h2", title), children);

export const note = (kind, ...children) =>
  h(`p.note.${kind}`, { role: kind === "error" ? "alert" : "status" }, children);

/** A heading that starts with `#` marks a column of numbers. A row is a `tr`, or an array of cells. */
export function table(headings, rows) {
  const kind = (column) => (headings[column].startsWith("#") ? "number" : "");
  const row = (cells) =>
    cells instanceof Node ? cells : h("tr", cells.map((cell, column) => h(`td.${kind(column)}`, cell)));
  const head = headings.map((text, column) => h(`th.${kind(column)}`, { scope: "col" }, text.replace(/^#/, "")));
  return h("div.scroll", h("table", h("thead", h("tr", head)), h("tbody", rows.map(row))));
}

/** [name, value] pairs; those without a value are left out. */
export const facts = (pairs) =>
  h("dl.facts", pairs.map(([name, value]) => value != null && value !== "" && h("div", h("dt", name), h("dd", value))));

/** A section whose content is made when it is first opened. */
export function fold(title, make) {
  const element = h("details", h("summary", title));
  const load = async () => {
    try {
      element.append(await make());
    } catch (error) {
      element.append(note("error", error.message));
    }
  };
  element.addEventListener("toggle", load, { once: true });
  return element;
}

/** A form that cannot be sent twice at once, and shows why it was refused above its last child. */
export function form(submit, ...children) {
  const refusal = h("div");
  const element = h("form", children.slice(0, -1), refusal, children.at(-1));
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    fill(refusal);
    try {
      await submit(Object.fromEntries(new FormData(element)), element);
    } catch (error) {
      fill(refusal, note("error", error.message));
    } finally {
      element.ariaBusy = null;
    }
  });
  return element;
}

/** Ask in a modal form, which closes once `submit` has succeeded. */
export function dialog(title, action, submit, ...children) {
  const element = h("dialog", { "aria-label": title, onclose: () => element.remove() }, h("h2", title));
  const send = async (values) => {
    await submit(values);
    element.close();
  };
  const actions = h("div.actions", button("Cancel", () => element.close()), h("button.primary", action));
  element.append(form(send, ...children, actions));
  document.body.append(element);
  element.showModal();
  return element;
}

/** Call `draw(width)` when an element is first laid out, and whenever its width changes. */
export function onWidth(element, draw) {
  let last = 0;
  new ResizeObserver(([{ contentRect }]) => {
    const width = Math.floor(contentRect.width);
    if (width && width !== last) requestAnimationFrame(() => draw(width));
    last = width;
  }).observe(element);
  return element;
}

/** Size a canvas in CSS pixels, sharp on any screen, and return its cleared context. */
export function context(canvas, width, height) {
  const ratio = window.devicePixelRatio;
  Object.assign(canvas, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
  canvas.style.height = `${height}px`;
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = "12px system-ui, sans-serif";
  return pen;
}
