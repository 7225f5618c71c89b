// Calls to the server, and what to say when something else answers.

const session = { token: remembered("token") ?? "", onRefused: () => {} };

// Its status is that of the server itself, and 0 if the server gave none.
class CallError extends Error {
  constructor(message, status = 0) {
    super(message);
    this.status = status;
  }
}

function foreignAnswer({ status, statusText }) {
  const advice = {
    200: "It may want you to sign in: reload the page.",
    413: "The upload is larger than it allows.",
  };
  const answer = `${status} ${statusText}`.trim();
  return new CallError(`A proxy or gateway answered "${answer}" in place of the server. ${advice[status] ?? "The server may be down or restarting."}`);
}

async function parsed(request) {
  try {
    return JSON.parse(await request.response.text());
  } catch {
    return null;
  }
}

// Unlike fetch, XMLHttpRequest tells an upload's progress on any connection.
async function exchange(method, path, { body, headers = {}, signal, onProgress } = {}) {
  signal?.throwIfAborted();
  const [request, token] = [new XMLHttpRequest(), session.token];
  request.open(method, path);
  request.responseType = "blob";
  if (token) request.setRequestHeader("Authorization", `Bearer ${token}`);
  for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
  if (onProgress) request.upload.onprogress = onProgress;
  signal?.addEventListener("abort", () => request.abort());
  await new Promise((resolve, reject) => {
    request.onload = resolve;
    request.onabort = () => reject(signal?.reason ?? new CallError("The browser stopped the call."));
    request.onerror = () => reject(new CallError("The server cannot be reached, or the connection broke."));
    request.send(body);
  });
  if (request.status < 300) return request;
  const message = (await parsed(request))?.error?.message;
  if (typeof message !== "string") throw foreignAnswer(request);
  if (request.status === 401 && token === session.token) session.onRefused(message);
  throw new CallError(message, request.status);
}

async function call(method, path, options) {
  const request = await exchange(method, path, options);
  const answer = request.status === 204 ? {} : await parsed(request);
  if (!answer) throw foreignAnswer(request);
  return answer;
}

async function fetchResult(id, query, signal) {
  const request = await exchange("GET", `v1/jobs/${id}/result?${query}`, { signal });
  if (!request.getResponseHeader("X-Job-State")) throw foreignAnswer(request);
  return request.response;
}

// A refused token has its own message, and a call that the page stopped needs none.
function report(topic, error, lead = "") {
  if (error.status !== 401 && error.name !== "AbortError") notice(topic, lead + error.message);
}
