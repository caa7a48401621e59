// Talking to the server: requests, and the socket that brings the day.

const STALE_MS = 4000; // the server speaks every second
const RETRY_MS = 1000;

export const address = (name, query) => `api/${name}?${new URLSearchParams(query)}`;

/** Resolves to the answer, or rejects with an error whose message is for the user. */
export async function ask(name, query = {}, body = undefined) {
  const options = body && {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  };
  const response = await fetch(address(name, query), options).catch(() => {
    throw new Error("The board cannot be reached.");
  });
  if (response.status === 401) location.reload(); // to the sign-in page
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(answer.error ?? `The board answered with an error (${response.status}).`);
  return answer;
}

/** The day's parts by name. `stale` says why they may be out of date, and is null while they are not. */
export const day = { parts: new Map(), stale: null, connections: 0 };

export function follow(changed) {
  let socket, heardAt, freshAt;

  function setStale(why) {
    const since = freshAt && `What you see is from ${freshAt.toLocaleTimeString([], { hour12: false })}.`;
    day.stale = why && { why, since };
    changed();
  }

  function open() {
    const url = new URL("api/live", location.href);
    url.protocol = url.protocol.replace("http", "ws");
    socket = new WebSocket(url);
    heardAt = performance.now();
    let first = true;
    socket.onclose = lose;
    socket.onmessage = ({ data }) => {
      const { changed: parts, gone } = JSON.parse(data);
      if (first) day.parts.clear();
      day.connections += first;
      first = false;
      heardAt = performance.now();
      for (const name of gone) day.parts.delete(name);
      for (const [name, part] of Object.entries(parts)) day.parts.set(name, part);
      const lost = day.parts.get("link").state === "broker_lost";
      if (!lost) freshAt = new Date();
      setStale(lost ? "The board has lost the broker." : null);
    };
  }

  function lose() {
    socket.onmessage = socket.onclose = null;
    socket.close();
    socket = null;
    setStale("There is no connection to the board.");
    ask("live").catch(() => {}); // a socket cannot tell that the token has changed, and a request can
    setTimeout(open, RETRY_MS);
  }

  // Out of Wi-Fi range a socket does not close: it just falls silent.
  setInterval(() => socket && performance.now() - heardAt > STALE_MS && lose(), 500);
  open();
}

const natural = new Intl.Collator("en", { numeric: true });

export function rigNames() {
  const names = [...day.parts.keys()].filter((name) => name.startsWith("rig/"));
  return names.map((name) => name.slice("rig/".length)).sort(natural.compare);
}

/** All that a rig's card shows, or undefined if the rig is not out today. */
export function rigState(name) {
  const rig = day.parts.get(`rig/${name}`);
  return rig && { ...rig, ...day.parts.get(`judged/${name}`) };
}
