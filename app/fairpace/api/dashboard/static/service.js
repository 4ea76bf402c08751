// Calls to the service. The API key lasts as long as the tab.

const KEY = "fairpace-key";

export const hasKey = () => sessionStorage.getItem(KEY) !== null;
export const setKey = (key) => (key ? sessionStorage.setItem(KEY, key) : sessionStorage.removeItem(KEY));

export async function call(path, body) {
  const headers = hasKey() ? { Authorization: `Bearer ${sessionStorage.getItem(KEY)}` } : {};
  const sending = body && { method: "POST", body: JSON.stringify(body) };
  let response;
  try {
    response = await fetch(`v1/pools${path}`, { headers, signal: AbortSignal.timeout(15000), ...sending });
  } catch {
    throw new Error("the service cannot be reached");
  }
  if (response.ok) return response.json();
  const problem = await response.json().catch(() => ({ detail: `the service answered ${response.status}` }));
  throw Object.assign(new Error(problem.detail), { code: problem.code });
}

export async function listPools() {
  const pools = [];
  for (let after = ""; after !== null; ) {
    const page = await call(`?limit=1000&after=${encodeURIComponent(after)}`);
    pools.push(...page.pools);
    after = page.next;
  }
  return pools;
}
