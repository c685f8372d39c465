// Pages are built from nodes and never from markup, so a user's text can only ever be text.

const SVG = "http://www.w3.org/2000/svg";

/** h("p.muted", { title }, "text", child) */
export const h = (tag, ...rest) => build((name) => document.createElement(name), tag, rest);
export const s = (tag, ...rest) => build((name) => document.createElementNS(SVG, name), tag, rest);

function build(create, tag, rest) {
  const [name, ...classes] = tag.split(".");
  const node = create(name);
  node.classList.add(...classes.filter(Boolean));
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node.addEventListener(key.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(key, value === true ? "" : value);
  }
  node.append(...present(rest));
  return node;
}

const present = (children) => children.flat(Infinity).filter(Boolean);

/** Keeps the children that are unchanged, and with them the focus and any selected text. */
export function fill(parent, ...children) {
  const fresh = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  const stale = [...parent.childNodes];
  const focus = document.activeElement;
  const focusKey = parent.contains(focus) && focus.dataset.key;
  fresh.forEach((node, place) => {
    if (!stale[place]) parent.append(node);
    else if (!stale[place].isEqualNode(node)) stale[place].replaceWith(node);
  });
  stale.slice(fresh.length).forEach((node) => node.remove());
  if (focusKey && !focus.isConnected) {
    parent.querySelector(`[data-key="${CSS.escape(focusKey)}"]`)?.focus({ preventScroll: true });
  }
}

export const card = (name, title, tools, ...body) =>
  h(`section.card.${name}`, { "aria-label": title }, h("header", h("h2", title), tools), body);

export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", "data-key": label, onclick, ...attributes }, label);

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
