// Who is using the page: signing in and out, and the name that a form is signed with.

import { forgetToken, keepToken, storedToken, tokenOwner } from "./api.js";
import { dialog, field } from "./dialog.js";
import { button, fill, h } from "./dom.js";

let known = { token: null, owner: null };

/** Returns { name, right } for the stored token, or null until the server has said whose it is. */
const owner = () => (known.token === storedToken() ? known.owner : null);

export const mayOperate = () => owner()?.right !== "view";

/** Asks the server whose the stored token is, unless that is known. */
export async function identify() {
  const token = storedToken();
  if (token && token !== known.token) known = { token, owner: await tokenOwner() };
}

/** The name in the top bar, with a way to sign out. */
export const personBadge = () =>
  owner() && [
    h("span.muted", owner().name, owner().right === "view" && " (view only)"),
    button("Sign out", () => (forgetToken(), location.reload())),
  ];

export function signIn() {
  const body = [h("p.muted", "From another device, the dashboard needs a token."), tokenFields()];
  return dialog({ title: "Sign in", verb: "Sign in", body, submit: takeToken, mayCancel: false });
}

/**
 * The end of a form: the name and the token, as far as they are not known.
 * `author(values)` returns the name to sign with. `redraw()` asks again for a refused token.
 * An `anonymous` form records no name.
 */
export function signature(anonymous) {
  const node = h("div.fields");
  const nameField = () =>
    field({
      name: "author",
      label: "Your name",
      required: Boolean(owner()),
      placeholder: !owner() && "Not needed with a token of your own",
      maxlength: 100,
      value: localStorage.getItem("author"),
    });
  const redraw = () =>
    fill(
      node,
      !anonymous &&
        (owner()?.name ? h("p.muted", "Signed by ", h("b", owner().name), ".") : nameField()),
      !storedToken() && tokenFields(),
    );

  async function author(values) {
    await takeToken(values);
    if (anonymous || owner()?.name) return owner()?.name;
    const name = values.get("author") ?? "";
    localStorage.setItem("author", name);
    return name;
  }

  redraw();
  return { node, author, redraw };
}

const tokenFields = () => [
  field({
    name: "token",
    label: "Token",
    type: "password",
    required: true,
    pattern: String.raw`\s*[\w\-]+\s*`,
  }),
  h("p.muted", "Your own, or the one in the file ", h("code", "token"), " of the data folder."),
  h("label.tick", h("input", { type: "checkbox", name: "remember" }), "Remember it on this device"),
];

async function takeToken(values) {
  if (values.has("token")) keepToken(values.get("token").trim(), values.has("remember"));
  await identify();
}
