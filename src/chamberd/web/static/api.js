// Requests to the daemon. The token goes only with those that need it.

const PATIENCE_MS = 60_000;
let readsNeedToken = false;

export class Refused extends Error {
  constructor(status, problems) {
    super(problems.map(describe).join("\n"));
    Object.assign(this, { status, problems });
  }
}

export const describe = ({ place, cause, remedy }) =>
  [place, cause].filter(Boolean).join(": ") + (remedy ? `. ${remedy}` : "");

export const storedToken = () => sessionStorage.getItem("token") ?? localStorage.getItem("token");
export const keepToken = (token, forGood) =>
  (forGood ? localStorage : sessionStorage).setItem("token", token);

export const runPath = (id, part = "") => `api/runs/${encodeURIComponent(id)}${part && `/${part}`}`;

export async function get(path, query = {}, patience = PATIENCE_MS) {
  const given = Object.entries(query).filter(([, value]) => value != null);
  const search = given.length ? `?${new URLSearchParams(given)}` : "";
  return (await read(path + search, patience)).json();
}

export async function post(path, body) {
  const headers = { "content-type": "application/json" };
  const options = { method: "POST", body: JSON.stringify(body), headers };
  return (await send(path, options, storedToken(), PATIENCE_MS)).json();
}

/** A plain link could not carry the token. */
export async function download(path, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await read(path, 5 * PATIENCE_MS)).blob());
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), PATIENCE_MS);
}

async function read(path, patience) {
  try {
    return await send(path, {}, readsNeedToken && storedToken(), patience);
  } catch (error) {
    if (error.status !== 401 || readsNeedToken) throw error;
    readsNeedToken = true;
    return read(path, patience);
  }
}

async function send(path, options, token, patience) {
  const headers = { ...options.headers, ...(token && { authorization: `Bearer ${token}` }) };
  const response = await fetch(path, {
    ...options,
    headers,
    signal: AbortSignal.timeout(patience),
  });
  if (response.ok) return response;
  if (response.status === 401 && token) {
    for (const storage of [sessionStorage, localStorage]) storage.removeItem("token");
  }
  const answer = await response.json().catch(() => ({}));
  throw new Refused(response.status, answer.problems ?? [{ cause: `Error ${response.status}` }]);
}
