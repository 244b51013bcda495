// What must add up once the callers have gone: requests, slots, object URLs and cache budgets.
import { ApplicationRef } from '@angular/core';
import { SLOTS } from '../content.js';
import { PATIENCE_MS, comesTrue, resolves } from './patience.js';

export const objectUrls = new Set();
const { createObjectURL, revokeObjectURL } = URL;
URL.createObjectURL = (blob) => {
  const url = createObjectURL(blob);
  objectUrls.add(url);
  return url;
};
URL.revokeObjectURL = (url) => {
  objectUrls.delete(url);
  revokeObjectURL(url);
};

/** RxJS hides a second ending from a subscriber, but `events` shows it. Returns the open requests. */
export function watchEvents({ queue, findings }) {
  const open = new Set();
  queue.events.subscribe(({ type, id, url, source }) => {
    if (type === 'storage-error') return findings.count('storage errors reported');
    if (type === 'added') return open.add(id);
    findings.expect(open.has(id), 'settled twice', `${type} after the end of ${url}`);
    if (type === 'delivered') findings.count(`delivered from: ${source}`);
    else if (/coalesced|retrying/.test(type)) findings.count(type);
    else if (type !== 'sent') open.delete(id);
  });
  return open;
}

export async function checkAtRest(app, openRequests) {
  const { queue, cache, injector, config, findings, send } = app;
  const haveEnded = await comesTrue(() => !openRequests.size);
  findings.expect(haveEnded, 'never settled', `${openRequests.size} requests have no end event`);
  const isStable = await resolves(injector.get(ApplicationRef).whenStable());
  findings.expect(isStable, 'never settled', 'the app does not become stable');

  const { waiting, running } = queue.stats();
  findings.expect(!waiting && !running, 'slot kept', `${waiting} waiting, ${running} running`);
  // The counters could be right and the scheduler wrong, so every slot is also put to use.
  const options = { cache: false, responseType: 'text', timeout: PATIENCE_MS / 2, retry: false };
  const results = await Promise.all(
    Array.from({ length: SLOTS }, (_, slot) => send({ url: `/api/gather/${slot}`, ...options })),
  );
  const areFree = results.every(({ error }) => !error);
  findings.expect(areFree, 'slot kept', `${SLOTS} requests cannot run at once`);

  for (const [tier, bytes] of Object.entries(cache.usage()))
    findings.expect(bytes <= (config.cache?.[tier] ?? Infinity), 'over budget', `${bytes} ${tier}`);

  // Pictures in the cache rightly keep their URLs.
  await cache.clear();
  const areRevoked = await comesTrue(() => !objectUrls.size);
  findings.expect(areRevoked, 'object URL kept', `${objectUrls.size} after clear()`);
}
