// A page with an outbox. run-outbox.js drives it through `globalThis.tab`.
import '@angular/compiler';
import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { ErrorHandler, signal } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import {
  Outbox,
  provideOutbox,
  provideSimpleNet,
  simpleNetInterceptor,
} from '../../../projects/simple-net/src/public-api.ts';
import { chosen, unwrap } from './interceptors.js';

globalThis.startTab = async ({ index, user: firstUser, hasLocks }) => {
  if (!hasLocks) delete Navigator.prototype.locks;
  const user = signal(firstUser);
  const identify = (request, next) =>
    next(request.clone({ setHeaders: { Authorization: user(), 'X-Tab': `${index}` } }));
  const { injector } = await createApplication({
    providers: [
      provideHttpClient(
        withInterceptors([chosen, unwrap, identify, simpleNetInterceptor]),
        ...(index ? [] : [withFetch()]),
      ),
      provideSimpleNet({ scope: user }),
      provideOutbox({ idempotencyHeaders: (id) => ({ 'Idempotency-Key': `"${id}"` }) }),
      { provide: ErrorHandler, useValue: { handleError: (error) => reportError(error) } },
    ],
  });
  const outbox = injector.get(Outbox);

  /** The writes, with the state `held` for those that wait for a failed create. */
  const list = () => {
    const stuck = [];
    return outbox.writes().map((write) => {
      const isHeld = write.state === 'waiting' && stuck.some((id) => write.url.includes(id));
      if (write.creates && (isHeld || write.state === 'failed')) stuck.push(write.creates.id);
      return isHeld ? { ...write, state: 'held' } : write;
    });
  };

  // As an app does once it has a new token, or a user who presses "try again". Most delays are cut
  // short that way, or the run would take an hour. One write in 16 sits out its first.
  const conflictTimes = new Map();
  setInterval(() => {
    const next = list().find(({ state }) => state !== 'failed' && state !== 'held');
    if (!next?.error || next.state !== 'waiting') return;
    const { status, attempts } = next.error;
    // The server needs a moment for a key that is in progress.
    if (status === 409) {
      const conflict = `${next.id} ${attempts}`;
      if (!conflictTimes.has(conflict)) conflictTimes.set(conflict, Date.now());
      if (Date.now() - conflictTimes.get(conflict) < 200) return;
    }
    if (status === 401 || attempts > 1 || !next.id.startsWith('0')) outbox.resume();
  }, 30);

  globalThis.tab = {
    /** Adds them all at once, and reports each one as soon as its `add` has resolved. */
    add: (writes) =>
      Promise.all(
        writes.map(async ({ slot, isFile, interceptor, uuid, ...fields }) => {
          const body = isFile ? new Blob([JSON.stringify(fields)]) : fields;
          const meta = fields.name;
          await outbox.add({
            url: `/api/writes/${fields.parentId ?? ''}`,
            method: 'POST',
            headers: { 'X-Interceptor': interceptor },
            body,
            meta,
            replaces: slot,
            creates: uuid && { id: uuid },
          });
          globalThis.reportAdded(meta);
        }),
      ),
    signIn: (name) => user.set(name),
    retry: (id) => outbox.retry(id),
    discard: (id) => outbox.discard(id),
    async writes() {
      // A transaction, after which the list is up to date.
      await outbox.discard('nothing');
      return list().map(({ id, meta, state }) => ({ id, name: meta, state }));
    },
  };
};
