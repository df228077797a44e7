// Talks to the console's server.

const PATIENCE = 3000; // milliseconds; the server itself gives up on an order after two seconds

// The server has answered, so what it refused has certainly not been done.
class Refusal extends Error {}

// The token is kept for this tab alone, and out of the address bar, where onlookers could read it.
function token() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (given) {
    sessionStorage.token = encodeURIComponent(given);
    history.replaceState(null, "", location.pathname);
  }
  return sessionStorage.token ?? "";
}

async function ask(path, options = {}, patience = PATIENCE) {
  const headers = { Authorization: `Bearer ${token()}`, "Content-Type": "application/json" };
  const response = await fetch(`api/${path}`, { ...options, headers, signal: AbortSignal.timeout(patience) });
  if (!response.ok) throw new Refusal(await response.text());
  return response;
}

const read = async (name, patience) => (await ask(name, {}, patience)).json();
const give = async (order, patience) => (await ask("orders", { method: "POST", body: JSON.stringify(order) }, patience)).json();
const causeOf = (error) => (error instanceof Refusal ? error.message : "the console does not answer");
