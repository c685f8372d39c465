// Builds and updates elements. It never parses markup, so a user's text can only ever be text.

const SVG = "http://www.w3.org/2000/svg";
const EVENTS = ["onclick", "onchange", "oninput", "onkeydown", "onpaste", "onsubmit"];

/** Makes an HTML element: h("p.muted", { title }, "text", child). `s` makes an SVG one. */
export const h = (tag, ...rest) => build((name) => document.createElement(name), tag, rest);
export const s = (tag, ...rest) => build((name) => document.createElementNS(SVG, name), tag, rest);

function build(create, tag, rest) {
  const [name, ...classes] = tag.split(".");
  const node = create(name);
  node.classList.add(...classes.filter(Boolean));
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (EVENTS.includes(key)) node[key] = value;
    else if (value !== false && value != null) node.setAttribute(key, value === true ? "" : value);
  }
  node.append(...present(rest));
  return node;
}

const present = (children) => children.flat(Infinity).filter(Boolean);

/**
 * Gives `parent` these children. An element with the same tag and `data-key` as the one in its
 * place is updated, not replaced, so a redraw loses no click, focus or selected text. It takes the
 * new handlers too, so it never acts on older data than it shows.
 */
export function fill(parent, ...children) {
  const fresh = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  const focus = document.activeElement;
  const focusKey = parent.contains(focus) && focus.dataset.key;
  updateChildren(parent, fresh);
  if (focusKey && !focus.isConnected) {
    parent.querySelector(`[data-key="${CSS.escape(focusKey)}"]`)?.focus({ preventScroll: true });
  }
}

function updateChildren(parent, fresh) {
  const old = [...parent.childNodes];
  fresh.forEach((node, place) => (old[place] ? update(old[place], node) : parent.append(node)));
  old.slice(fresh.length).forEach((node) => node.remove());
}

function update(old, fresh) {
  if (old.nodeName !== fresh.nodeName || old.dataset?.key !== fresh.dataset?.key) {
    old.replaceWith(fresh);
  } else if (old instanceof Text) {
    if (old.data !== fresh.data) old.data = fresh.data;
  } else {
    for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
      const value = fresh.getAttribute(name);
      if (value === null) old.removeAttribute(name);
      else if (value !== old.getAttribute(name)) old.setAttribute(name, value);
    }
    for (const name of EVENTS) old[name] = fresh[name];
    const chosen = fresh.querySelector(":scope > option[selected]")?.value;
    updateChildren(old, [...fresh.childNodes]);
    if (chosen != null && old.value !== chosen) old.value = chosen;
  }
}

export const card = (name, title, tools, ...body) =>
  h(`section.card.${name}`, { "aria-label": title }, h("header", h("h2", title), tools), body);

export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", "data-key": label, onclick, ...attributes }, label);

/** A drop-down list of [value, text] pairs. */
export const chooser = (label, options, chosen, choose) =>
  h(
    "select",
    { "aria-label": label, "data-key": label, onchange: (event) => choose(event.target.value) },
    options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
  );

export const pill = (tone, text) => h(`span.pill.${tone}`, text);

export const facts = (rows) =>
  h("dl.facts", present(rows.map((row) => row && h("div", h("dt", row[0]), h("dd", row[1])))));

export const table = (headings, rows) =>
  h(
    "table",
    h(
      "thead",
      h(
        "tr",
        headings.map((text) => h("th", { scope: "col" }, text)),
      ),
    ),
    h(
      "tbody",
      rows.map((cells) =>
        h(
          "tr",
          cells.map((cell) => h("td", cell)),
        ),
      ),
    ),
  );

export const meter = (value, max, label) =>
  h("progress", { value: Math.min(value, max), max: max || 1, "aria-label": label });
