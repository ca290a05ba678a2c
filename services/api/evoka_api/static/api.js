// Talks to the API as the signed-in person.

export const session = { user: null, csrf_token: null };

export class Refused extends Error {
  constructor(status, problem) {
    super(problem.detail ?? `The server answered ${status}; try again.`);
    Object.assign(this, { status, code: problem.code });
  }
}

export function refusal(status, problem) {
  // A token is refused once another tab has signed in afresh.
  if (["unauthenticated", "csrf"].includes(problem.code) && session.user) dispatchEvent(new Event("session-ended"));
  return new Refused(status, problem);
}

export const UNREACHABLE = "Evoka cannot be reached; check the network and try again.";

export async function request(path, options = {}) {
  const offline = document.getElementById("offline");
  const answer = await fetch(path, { cache: "no-store", ...options }).catch((error) => {
    if (error.name === "AbortError") throw error;
    offline.hidden = false;
    throw new Error(UNREACHABLE);
  });
  offline.hidden = answer.status < 500;
  if (answer.status >= 400) throw refusal(answer.status, await answer.json().catch(() => ({})));
  return answer;
}

export function withQuery(path, values) {
  const query = new URLSearchParams(Object.entries(values).filter(([, value]) => value != null && value !== ""));
  return String(query) ? `${path}?${query}` : path;
}

export const get = async (path, signal) => (await request(path, { signal })).json();

export async function send(method, path, body, headers = {}) {
  const answer = await request(path, {
    method,
    headers: { "Content-Type": "application/json", "X-CSRF-Token": session.csrf_token ?? "", ...headers },
    body: JSON.stringify(body),
  });
  return answer.status === 204 ? null : answer.json();
}

/** Every item of a paged list. */
export async function getAll(path, values, signal) {
  const items = [];
  let cursor = null;
  do {
    const page = await get(withQuery(path, { ...values, cursor }), signal);
    items.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return items;
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Run `step` every `periodMs()` until `signal` ends it, resting while the tab is hidden. */
export async function poll(step, periodMs, signal) {
  const TICK_MS = 200;
  for (let waited = 0; !signal.aborted; waited += TICK_MS) {
    if (waited >= periodMs() && !document.hidden) {
      // An outage shows in the page's banner, and the next round tries again.
      await step().catch(() => {});
      waited = 0;
    }
    await pause(TICK_MS);
  }
}
