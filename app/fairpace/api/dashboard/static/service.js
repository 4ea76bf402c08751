// Calls to the service. The API key lasts as long as the tab.
// A campaign's id goes in a path only if no browser or proxy could tidy it into another.

const KEY = "fairpace-key";

export const hasKey = () => sessionStorage.getItem(KEY) !== null;
export const setKey = (key) => (key ? sessionStorage.setItem(KEY, key) : sessionStorage.removeItem(KEY));

export async function send(path, { method, body, headers, timeout = 30000 } = {}) {
  const key = hasKey() && { Authorization: `Bearer ${sessionStorage.getItem(KEY)}` };
  let response;
  try {
    const options = { method, body: JSON.stringify(body), headers: { ...key, ...headers }, signal: AbortSignal.timeout(timeout) };
    response = await fetch(`v1/${path}`, options);
  } catch {
    throw new Error("the service cannot be reached");
  }
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({ detail: `the service answered ${response.status}` }));
  throw Object.assign(new Error(problem.detail), { code: problem.code });
}

export const call = async (path, options) => (await send(path, options)).json();

// The last page of a list, with the items of all its pages in `field`.
export async function callAll(path, query, field, showProgress = () => {}) {
  const items = [];
  let page = { next: "" };
  while (page.next !== null) {
    page = await call(`${path}?${new URLSearchParams({ ...query, after: page.next })}`);
    for (const item of page[field]) items.push(item);
    showProgress(items.length);
  }
  return { ...page, [field]: items };
}
