import { setTimeout as delay } from 'node:timers/promises';

export function answer(response, { status = 200, headers, body }) {
  response.writeHead(status, { ...headers, 'content-length': body.length }).end(body);
}

/** Sends half of the body, with its whole length declared or in chunks. */
function answerHalf(response, { status = 200, headers, body }, random, then) {
  const length = random.chance(0.5) && { 'content-length': body.length };
  response.writeHead(status, { ...headers, ...length });
  if (body.length) response.write(body.subarray(0, body.length >> 1), then);
  else then?.();
}

function refuse(response, status, headers) {
  answer(response, { status, headers, body: Buffer.from(`Refused with ${status}`) });
}

/** The ways in which the server spoils a reply. */
export const FAULTS = {
  reset: (response) => response.socket?.resetAndDestroy(),
  async stall(response, reply, random) {
    const kind = random.pick(['silent', 'midway', 'late', 'late', 'late', 'late']);
    if (kind === 'midway') answerHalf(response, reply, random);
    if (kind === 'late') answer(response, await delay(random.below(100), reply));
  },
  cut: (response, reply, random) => answerHalf(response, reply, random, () => response.destroy()),
  '5xx': (response, _reply, random) => refuse(response, random.pick([500, 502, 503, 504])),
  429: (response, _reply, random) =>
    refuse(response, 429, { 'retry-after': random.chance(0.1) ? 1 : 0 }),
};
