// Talks to the server.

// The token is kept in storage because, unlike a cookie, that is private to this host and port.
const given = new URLSearchParams(location.search).get("token");
if (given) {
  try {
    localStorage.setItem("token", given);
    history.replaceState(null, "", location.pathname + location.hash);
  } catch {
    // If storage is forbidden, the token has to stay in the address.
  }
}

function authority() {
  let token = given;
  try {
    token = localStorage.getItem("token") ?? given;
  } catch {
    // Storage is forbidden.
  }
  return /^[\w-]+$/.test(token ?? "") ? { Authorization: `Bearer ${token}` } : {};
}

export function address(path, query = {}) {
  return `${path}?${new URLSearchParams(Object.entries(query).filter(([, value]) => value != null))}`;
}

async function request(path, query, options = {}) {
  const response = await fetch(address(path, query), { ...options, headers: authority() }).catch(() => {
    throw new Error("the dashboard's server does not answer");
  });
  if (!response.ok) throw Object.assign(new Error(await response.text()), { status: response.status });
  return response.json();
}

export const get = (what, query) => request(`api/${what}`, query);

export const command = (run, body) =>
  request("api/command", { run }, { method: "POST", body: JSON.stringify(body) });

const PATIENCE = 8000;
const RETRY = 1000;

/** Calls `onCards` with every card at each change, and `onLost` when the server stops sending. */
export function follow(run, onCards, onLost) {
  let source, timer;
  const later = (action, delay) => {
    clearTimeout(timer);
    timer = setTimeout(action, delay);
  };
  const close = () => {
    clearTimeout(timer);
    source?.close();
  };
  const lost = () => {
    close();
    later(open, RETRY);
    onLost();
  };
  function open() {
    close();
    const cards = new Map();
    source = new EventSource(address("api/stream", { run }));
    source.onerror = lost;
    source.onmessage = ({ data }) => {
      later(lost, PATIENCE);
      const change = JSON.parse(data);
      for (const card of change.cards) cards.set(card.id, card);
      for (const id of change.gone) cards.delete(id);
      onCards(cards, change);
    };
    later(lost, PATIENCE);
  }
  // A browser allows six connections to a host, so a tab in the background closes its own.
  const onVisibility = () => (document.hidden ? (close(), onLost({ asleep: true })) : open());
  document.addEventListener("visibilitychange", onVisibility);
  if (!document.hidden) open();
  return () => {
    document.removeEventListener("visibilitychange", onVisibility);
    close();
  };
}

/** Runs `load` whenever `want` gets a new key, one at a time. A slower server gets longer pauses. */
export function loader(load, onError) {
  let wanted, loaded, timer;
  let [busy, hurried] = [false, false];
  async function run() {
    timer = null;
    if (busy || wanted === loaded) return;
    busy = true;
    const [key, began] = [wanted, performance.now()];
    let rest;
    try {
      const unfinished = await load();
      loaded = unfinished ? undefined : key;
      rest = unfinished ? 0 : Math.min(Math.max(500, 4 * (performance.now() - began)), 5000);
    } catch (error) {
      onError(error);
      [loaded, rest] = [undefined, 3000];
    }
    busy = false;
    timer = setTimeout(run, hurried ? 0 : rest);
    hurried = false;
  }
  return {
    want(key) {
      wanted = JSON.stringify(key);
      if (!timer) run();
    },
    /** Skips the pause, for something that a person has just asked for. */
    hurry(key) {
      wanted = JSON.stringify(key);
      hurried = busy;
      clearTimeout(timer);
      run();
    },
    close() {
      clearTimeout(timer);
      [wanted, loaded, load] = [null, null, () => false];
    },
  };
}
