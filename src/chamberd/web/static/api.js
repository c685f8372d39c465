// Requests to the server, and the token. It is sent only with requests that need it.

const PATIENCE_MS = 60_000;
// One proxy may show several benches under paths of their own, and each has its own tokens.
const TOKEN_KEY = location.pathname === "/" ? "token" : `token ${location.pathname}`;
let readsNeedToken = false;

export class Refused extends Error {
  constructor(status, problems) {
    super(problems.map(describe).join("\n"));
    Object.assign(this, { status, problems });
  }
}

export const describe = ({ place, cause, remedy }) =>
  [place, cause].filter(Boolean).join(": ") + (remedy ? `. ${remedy}` : "");

export const storedToken = () =>
  sessionStorage.getItem(TOKEN_KEY) ?? localStorage.getItem(TOKEN_KEY);
export const keepToken = (token, forGood) =>
  (forGood ? localStorage : sessionStorage).setItem(TOKEN_KEY, token);
export const forgetToken = () =>
  [sessionStorage, localStorage].forEach((storage) => storage.removeItem(TOKEN_KEY));

export const runPath = (id, part = "") => `api/runs/${encodeURIComponent(id)}${part && `/${part}`}`;

export async function get(path, query = {}, patience = PATIENCE_MS) {
  const given = Object.entries(query).filter(([, value]) => value != null);
  const search = given.length ? `?${new URLSearchParams(given)}` : "";
  return (await read(path + search, patience)).json();
}

/** `body` is an object, or JSON as text. */
export async function post(path, body) {
  const headers = { "content-type": "application/json" };
  const text = typeof body === "string" ? body : JSON.stringify(body);
  const options = { method: "POST", body: text, headers };
  return (await send(path, options, storedToken(), 5 * PATIENCE_MS)).json();
}

/** Returns the stored token's owner as { name, right }. The bench's own token has no name. */
export const tokenOwner = async () => (await send("api/me", {}, storedToken(), PATIENCE_MS)).json();

/** Returns an address for a reply's content, for an element that cannot send the token itself. */
export const blobUrl = async (path) =>
  URL.createObjectURL(await (await read(path, 5 * PATIENCE_MS)).blob());

/** Saves a reply as a file. A plain link would not do, since it cannot carry the token. */
export async function download(path, name) {
  const link = document.createElement("a");
  link.href = await blobUrl(path);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), PATIENCE_MS);
}

async function read(path, patience) {
  const token = readsNeedToken && storedToken();
  try {
    return await send(path, {}, token, patience);
  } catch (error) {
    if (error.status !== 401 || token) throw error;
    readsNeedToken = true;
    if (!storedToken()) throw error;
    return read(path, patience);
  }
}

async function send(path, options, token, patience) {
  const headers = { ...options.headers, ...(token && { authorization: `Bearer ${token}` }) };
  const response = await fetch(path, {
    ...options,
    headers,
    cache: "no-store", // Otherwise a request waits behind a slow one for the same address.
    signal: AbortSignal.timeout(patience),
  });
  if (response.ok) return response;
  // A late refusal of an old token must not take away the one that was typed since.
  if (response.status === 401 && token === storedToken()) forgetToken();
  const { problems } = await response.json().catch(() => ({}));
  // With no problems listed, the error is a proxy's, and nothing is known of the request's fate.
  throw problems ? new Refused(response.status, problems) : new Error(`Error ${response.status}`);
}
