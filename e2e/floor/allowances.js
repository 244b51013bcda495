// The table in docs/reference/differences.md, as code. Each allowance is named after its row. It takes what a
// caller saw with plain HttpClient and gives what the row lets that become, or nothing if the row
// does not apply.
import { isDeepStrictEqual } from 'node:util';
import { CACHE_HEADERS } from './resources.js';

export const ROWS = {
  sharing: 'Shared reads',
  retries: 'Retries',
  silence: 'Silence',
  size: 'Size limit',
  offline: 'Offline',
  back: 'Back',
  write: 'After a write',
  browserCache: "The browser's cache",
  noValue: 'Ending with no value',
  hits: 'Hits',
  bodies: 'Two kinds of body',
  invalid: 'Invalid input',
};

export const ATTEMPTS = 3;
export const isRead = ({ method }) => method === 'GET' || method === 'HEAD';
export const isIdempotent = ({ method }) => method !== 'POST' && method !== 'PATCH';

export const isRetryable = ({ error }) => [0, 408, 429, 502, 503, 504].includes(error?.status);

export const isProgress = (value) => /^(ResponseHeader|DownloadProgress)$/.test(value?.type);
export const revisionOf = (outcome) => /rev-\d+/.exec(JSON.stringify(outcome))?.[0];
const replaced = (outcome, pattern, text) =>
  JSON.parse(JSON.stringify(outcome).replace(pattern, text));

/** Whether a call ended in an `HttpErrorResponse` with status 0 and this `error`, and no response. */
function failsWith({ error, values }, cause) {
  const isAsDescribed = Object.entries(cause).every(([key, value]) => error?.body?.[key] === value);
  return isAsDescribed && error.status === 0 && !values.some(({ type }) => type === 'Response');
}

/** A HEAD or a fixed resource may show no revision. */
const isCopy = (outcome, copy) =>
  copy && !outcome.error && [undefined, copy.revision].includes(revisionOf(outcome));

/**
 * Each gets `plain` and `ours`, two outcomes of one call, and the call's `facts`: see compare.js.
 * They apply in this order, each to what the one before gave.
 */
export const ALLOWANCES = {
  [ROWS.retries](plain, ours, { call, plainRepeat, isConfirmed }) {
    if (!isIdempotent(call) || !isRetryable(plain)) return;
    const last = plainRepeat && !isDeepStrictEqual(plain.error, ours.error) ? plainRepeat : plain;
    // Each attempt reports its own progress, between `Sent` and the events of the last one.
    // A 304 reports none.
    const lastCount = last.values.filter((value) => !(isConfirmed && isProgress(value))).length;
    const earlier = ours.values.slice(1, 1 + ours.values.length - lastCount);
    const isReport = (value) => isProgress(value) || value?.type === 'UploadProgress';
    // A write that may have been applied fails as its first attempt did, after the progress of its retry.
    if (!isRead(call) && plainRepeat?.error && last === plain)
      return {
        ...plain,
        values: [...plain.values, ...ours.values.slice(plain.values.length).filter(isReport)],
      };
    return { ...last, values: last.values.toSpliced(1, 0, ...earlier.filter(isReport)) };
  },
  [ROWS.silence](_plain, ours, { call }) {
    return call.stallTimeout && failsWith(ours, { thrown: 'TimeoutError' }) && ours;
  },
  [ROWS.size](plain, ours, { call }) {
    const hasArrived = !plain.error || plain.error.status === 200;
    return call.path === 'large' && hasArrived && failsWith(ours, { kind: 'too-large' }) && ours;
  },
  [ROWS.invalid](plain, ours, { call }) {
    return call.body === 'circular' && plain.error && failsWith(ours, { kind: 'invalid' }) && ours;
  },
  [ROWS.noValue](plain, ours, { scene }) {
    if (!scene.steps.includes('switchUser') && !scene.steps.includes('cancelAll')) return;
    const values = plain.values.filter((value) => value?.type === 'Sent');
    return !ours.error && { ending: 'complete', isSynchronous: false, values };
  },
  [ROWS.offline](plain, ours, { setUp, policy, ownCopy }) {
    const hadLifetime = /max-age/.test(CACHE_HEADERS[policy]['cache-control']);
    const mayStandIn = setUp === 'recommended' ? policy !== 'noStore' : hadLifetime;
    return plain.error?.status === 0 && mayStandIn && isCopy(ours, ownCopy) && ours;
  },
  [ROWS.browserCache](plain, ours, { call, isBrowserHit, ownCopy, freshRevisions }) {
    if (call.options.cache === 'only-if-cached') {
      return (failsWith(ours, { kind: 'cache-miss' }) || isCopy(ours, ownCopy)) && ours;
    }
    // We asked the server when the browser did not, so our copy is the newer one.
    const revision = revisionOf(ours);
    const isOwn = revision === ownCopy?.revision || freshRevisions.includes(revision);
    const isNewer = isOwn && revision > revisionOf(plain);
    return isBrowserHit && isNewer && replaced(plain, /rev-\d+/g, revision);
  },
  [ROWS.bodies](plain, _ours, { call }) {
    // Its bytes are fewer than its JSON, so an upload's progress differs too.
    if (call.body !== 'typedArray') return;
    const sent = { loaded: 2, total: 2 };
    const values = plain.values.map((value) =>
      value?.type === 'UploadProgress' ? { ...value, ...sent } : value,
    );
    return { ...plain, values };
  },
  [ROWS.hits](plain, ours, { call, mayBeStored, freshRevisions }) {
    if (!isRead(call) || !mayBeStored) return;
    // The browser keeps one copy for each URL and none for a HEAD, so it may ask while ours is fresh.
    const revision = revisionOf(ours);
    const isFreshCopy = !ours.error && freshRevisions.includes(revision);
    if (isFreshCopy && plain.error && call.method === 'HEAD') return ours;
    const hit = isFreshCopy ? replaced(plain, /rev-\d+/g, revision) : structuredClone(plain);
    hit.isSynchronous = ours.isSynchronous;
    // A copy may overtake a download that has begun.
    let progressLeft = ours.values.filter(isProgress).length;
    hit.values = hit.values.filter((value) => !isProgress(value) || progressLeft-- > 0);
    const [theirs, mine] = [hit, ours].map(
      ({ error, values }) => (error ?? values.at(-1))?.headers,
    );
    if (theirs && mine?.age) theirs.age = mine.age;
    return hit;
  },
};

/** What is left of `plain` after the allowances that bring it nearer to `ours`, and their rows. */
export function allow(plain, ours, facts) {
  const rows = [];
  let expected = plain;
  for (const [row, allowance] of Object.entries(ALLOWANCES)) {
    if (isDeepStrictEqual(expected, ours)) break;
    const changed = allowance(expected, ours, facts);
    if (!changed || isDeepStrictEqual(changed, expected)) continue;
    expected = changed;
    rows.push(row);
  }
  return { expected, rows };
}

/** The bytes of a typed array, from the JSON that HttpClient makes of it. Other values pass. */
export function asBytes(body) {
  const isTypedArray = typeof body === 'string' && body.startsWith('{"0":');
  return isTypedArray ? String.fromCharCode(...Object.values(JSON.parse(body))) : body;
}

/** A write that plain HttpClient sent, as the row on two kinds of body has it. */
export function relabelled(write) {
  const { headers, body } = write;
  const withType = (type) => ({ ...write, headers: { ...headers, 'content-type': type } });
  if (asBytes(body) !== body) return { ...withType(''), body: asBytes(body) };
  const isForm = headers['content-type'] === 'application/json' && body.startsWith('id=');
  return isForm ? withType('application/x-www-form-urlencoded;charset=UTF-8') : write;
}
