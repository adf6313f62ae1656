// Calls the admin routes. The token travels in a header only, which no other site can make a browser add.

const KEY = "masqroute.token";
const PATIENCE_MILLIS = 60_000;

let token = "";

/** A call that failed. The status is 0 if there was no answer. */
export class Failure extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const hasToken = () => token !== "";

export function setToken(value) {
  token = value;
  try {
    if (value) {
      sessionStorage.setItem(KEY, value);
    } else {
      sessionStorage.removeItem(KEY);
    }
  } catch {
    // A browser that allows no storage asks again after a reload.
  }
}

export function restoreToken() {
  try {
    token = sessionStorage.getItem(KEY) ?? "";
  } catch {
    token = "";
  }
}

/** Answers with the JSON. Empty parameters are left out, and an array repeats its name. */
export async function call(method, path, parameters = {}, body = undefined) {
  const query = new URLSearchParams(
    Object.entries(parameters).flatMap(([name, values]) =>
      [values].flat().filter(Boolean).map((value) => [name, value]))).toString();
  let response;
  try {
    response = await fetch(query ? `${path}?${query}` : path, {
      method,
      body,
      headers: token ? { Authorization: `Bearer ${token}` } : {},
      redirect: "error",
      signal: AbortSignal.timeout(PATIENCE_MILLIS),
    });
  } catch {
    throw new Failure(0, "the server does not answer");
  }
  const answer = await response.json().catch(() => null);
  if (!response.ok || answer === null) {
    throw new Failure(response.status, answer?.message ?? `the server answered HTTP ${response.status}`);
  }
  return answer;
}
