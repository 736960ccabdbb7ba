// Calls to the server. Paths are given without the prefix that a proxy may add.

export const root = new URL("../../..", import.meta.url).pathname.slice(0, -1);

/** `status` is 0 if no answer came. `details` holds the violations of refused metadata. */
class ApiError extends Error {
  constructor(status, message, details = null) {
    super(message);
    this.status = status;
    this.details = details;
  }
}

/** Parameters that are null, undefined, false or empty are left out. */
export function url(path, query = {}) {
  const pairs = Object.entries(query).filter(([, value]) => value || value === 0);
  return root + path + (pairs.length ? `?${new URLSearchParams(pairs)}` : "");
}

export function encodePath(names) {
  return names.map((name) => `/${encodeURIComponent(name)}`).join("");
}

/** The error for a reply with this status, type and body. */
export function failure(status, type, text) {
  if (status === 0 || status === 401) dispatchEvent(new Event("connectiondoubt"));
  if (status === 0) return new ApiError(0, "The server cannot be reached. Try again in a moment.");
  if (status === 401)
    return new ApiError(401, "Your login has ended. Sign in in another tab, then try again.");
  const unexplained = `The server answered with status ${status}.`;
  if (type?.includes("json")) {
    const { message, details } = JSON.parse(text);
    return new ApiError(status, message ?? unexplained, details);
  }
  return new ApiError(status, (type?.startsWith("text/plain") && text.trim()) || unexplained);
}

/** Returns the Response, or throws an ApiError. The body is one of `json`, `form` (an object) and `body`. */
export async function request(method, path, { query, json, form, body, headers, signal } = {}) {
  const options = { method, signal, body, headers: { "X-Requested-With": "XMLHttpRequest", ...headers } };
  if (form) options.body = new URLSearchParams(form);
  if (json !== undefined) {
    options.body = JSON.stringify(json);
    options.headers["Content-Type"] ??= "application/json";
  }
  const response = await fetch(url(path, query), options).catch((error) => {
    throw error.name === "AbortError" ? error : failure(0);
  });
  if (response.ok) return response;
  throw failure(response.status, response.headers.get("Content-Type"), await response.text());
}

/** As `request`, but returns the reply's JSON, or null if it has none. */
export async function api(method, path, options) {
  const response = await request(method, path, options);
  return response.headers.get("Content-Type")?.includes("json") ? response.json() : null;
}

const asRendered = { createHTML: (text) => text };
const policy = window.trustedTypes?.createPolicy("fragment", asRendered) ?? asRendered;

/** Markup from one of our own templates, which is the only markup that a page accepts. */
export async function fragment(path, { method = "GET", ...options } = {}) {
  const response = await request(method, path, options);
  if (!response.headers.get("Content-Security-Policy")?.includes("trusted-types fragment")) {
    throw new ApiError(response.status, "The server did not answer with a page.");
  }
  const holder = document.createElement("template");
  holder.innerHTML = policy.createHTML(await response.text());
  return holder.content;
}

/** For a reply whose body is XML. Nothing in the result is ever put in the page. */
export async function xml(response) {
  return new DOMParser().parseFromString(policy.createHTML(await response.text()), "application/xml");
}
