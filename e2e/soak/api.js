import sharp from 'sharp';
import { FAULT_SHARE, SLOTS, itemBody, pictureColour } from './content.js';
import { FAULTS, answer } from './faults.js';

const POLICIES = [
  'private, max-age=3600',
  'max-age=3600',
  'max-age=1, stale-while-revalidate=3600',
  'max-age=1, stale-if-error=3600',
  'no-cache',
  'no-store',
];

/** The server of the mixed load. It reports to `findings`. */
export function createApi(random, findings) {
  const versions = new Map();
  const pictures = new Map();
  /** By write, the stamp with which it first came. */
  const stamps = new Map();
  let gathered = [];

  const cacheable = (request, number, tag, type, body) => {
    const etag = `"${tag}"`;
    const policy = POLICIES[number % POLICIES.length];
    const headers = { etag, 'cache-control': policy, 'content-type': type };
    const isSame = request.headers['if-none-match'] === etag;
    return isSame ? { status: 304, headers, body: Buffer.alloc(0) } : { headers, body };
  };

  const read = (request, item, user) => {
    const version = versions.get(item) ?? 0;
    const body = Buffer.from(JSON.stringify(itemBody(item, user, version)));
    return cacheable(request, item, `${item}-${user}-${version}`, 'application/json', body);
  };

  // The page stamps a write each time the library hands it to the browser. So a second stamp is the
  // library's doing, and the same stamp again is the browser's own resend on a dead connection.
  const write = ({ headers }, item) => {
    const { 'x-write': id, 'x-stamp': stamp } = headers;
    if (!stamps.has(id)) findings.count('writes received');
    else if (stamps.get(id) === stamp) findings.count('writes resent by the browser');
    else findings.fail('write sent twice', `${id} came as ${stamps.get(id)} and as ${stamp}`);
    stamps.set(id, stamp);
    const version = (versions.get(item) ?? 0) + 1;
    versions.set(item, version);
    const body = Buffer.from(JSON.stringify({ id, version }));
    return { headers: { 'content-type': 'application/json' }, body };
  };

  const draw = async (request, picture, user) => {
    const tag = `${picture}-${user}`;
    if (!pictures.has(tag)) {
      const width = picture % 5 ? 32 : 320;
      const create = {
        width,
        height: width,
        channels: 3,
        background: pictureColour(picture, user),
      };
      pictures.set(tag, sharp({ create }).png().toBuffer());
    }
    return cacheable(request, picture, tag, 'image/png', await pictures.get(tag));
  };

  /** Answers only once a request has come in every slot. */
  const gather = (response) => {
    gathered = [...gathered.filter((other) => !other.destroyed), response];
    if (gathered.length === SLOTS) for (const each of gathered.splice(0)) each.end();
  };

  return async (request, response) => {
    const [, , kind, number] = request.url.split('/');
    request.resume();
    if (kind === 'gather') return gather(response);
    const handle = request.method !== 'GET' ? write : kind === 'picture' ? draw : read;
    const reply = await handle(request, +number, request.headers.authorization ?? null);
    findings.count('server requests');
    if (!random.chance(FAULT_SHARE)) return answer(response, reply);
    const fault = random.pick(Object.keys(FAULTS));
    findings.count(`fault: ${fault}`);
    FAULTS[fault](response, reply, random);
  };
}
