import {
  HttpErrorResponse,
  HttpHeaders,
  HttpResponse,
  type HttpRequest,
} from '@angular/common/http';
import fc from 'fast-check';
import { Observable } from 'rxjs';
import { controlClock, startApp, type App } from '../../spec-support/app';
import { HOUR, MINUTE, SECOND, nextInvalidation } from '../../spec-support/caching';
import { removeStorageAfterAll } from '../../spec-support/storage';
import { nextTask, until } from '../../spec-support/waiting';
import { HttpStack } from '../network/http-stack';
import type { CacheOptions } from '../request/net-request';

/** Each resource has its own `Cache-Control`. */
const RESOURCES = [
  'private, max-age=600',
  'max-age=60, stale-while-revalidate=7200, stale-if-error=7200',
  'no-cache',
];

const resource = fc.nat(RESOURCES.length - 1);
const tab = fc.nat(1);
const how = fc.constantFrom('url', 'prefix', 'tags', 'clear');
const cache = fc.constantFrom<(CacheOptions | undefined)[]>(
  undefined,
  undefined,
  { ttl: HOUR },
  { ttl: HOUR, persist: false },
  { mode: 'network-first' },
  { mode: 'cache-only' },
  { mode: 'reload' },
);
const step = <T extends string, F extends object>(
  type: T,
  weight: number,
  fields: { [K in keyof F]: fc.Arbitrary<F[K]> },
) => ({
  weight,
  arbitrary: fc.record<F>(fields).map((values) => ({ type, ...(values as F) })),
});
const steps = fc.array(
  fc.oneof(
    step('read', 14, { tab, resource, cache }),
    step('answer', 10, { pick: fc.nat(), fails: fc.constantFrom(false, false, false, true) }),
    step('write', 2, { tab, resource }),
    step('invalidate', 2, { tab, resource, how, soft: fc.boolean() }),
    step('sign in', 1, { user: fc.constantFrom('A', 'B', null) }),
    step('clock', 1, { ms: fc.constantFrom(SECOND, 2 * MINUTE, HOUR, -MINUTE) }),
    step('save', 2, { tab }),
    step('reload', 2, { tab }),
  ),
  { minLength: 60, maxLength: 90 },
);
type Step = (typeof steps extends fc.Arbitrary<infer T> ? T : never)[number];

interface Body {
  resource: number;
  user: string | null;
  version: number;
}

/** Decides each answer when it is asked, and holds it until it is told to let one go. */
class Server extends HttpStack {
  user: string | null = 'A';
  readonly versions = RESOURCES.map(() => 0);
  readonly held: ((fails: boolean) => void)[] = [];

  performRequest({ method, url, headers: asked }: HttpRequest<unknown>) {
    const resource = Number(url.at(-1));
    if (method === 'PUT') this.versions[resource]++;
    const body = { resource, user: this.user, version: this.versions[resource] };
    // The same for all users, so that only the cache keeps them apart.
    const etag = `"${body.version}"`;
    const headers = new HttpHeaders({ 'cache-control': RESOURCES[resource], etag });
    return new Observable<HttpResponse<Body>>((subscriber) => {
      const answer = (fails: boolean) => {
        if (fails) subscriber.error(new HttpErrorResponse({ status: 0 }));
        else if (asked.get('if-none-match') === etag)
          subscriber.error(new HttpErrorResponse({ status: 304, headers }));
        else subscriber.next(new HttpResponse({ body, headers }));
      };
      if (method === 'PUT') answer(false);
      else this.held.push(answer);
    });
  }
}

/** Plays the steps in two tabs, and returns the responses that broke a promise. */
async function play(steps: Step[], advance: (ms: number) => void, sources: Set<string>) {
  const server = new Server();
  const first = await startApp({
    config: { scope: () => server.user, retry: false, cache: { memoryBytes: 2000 } },
    providers: [{ provide: HttpStack, useValue: server }],
  });
  const tabs = [first, await first.openTab()];
  /** The oldest version that a read may get: flagged stale, and not flagged. */
  const floors = RESOURCES.map(() => ({ stale: 0, fresh: 0 }));
  const faults: string[] = [];
  const openReads = new Set<object>();

  function read(app: App, resource: number, cache: CacheOptions | undefined) {
    const asked = { ...floors[resource], user: server.user };
    openReads.add(asked);
    app.queue
      .add<Body>({ url: `/model/${resource}`, tags: [`${resource}`], cache })
      .subscribe({
        next({ body, stale, source }) {
          sources.add(stale ? 'stale' : source);
          const isRight =
            body.resource === resource &&
            body.user === server.user &&
            (asked.user ?? body.user) === body.user &&
            body.version >= (stale ? asked.stale : asked.fresh);
          if (!isRight) faults.push(JSON.stringify({ asked, body, stale, source }));
        },
        error: ({ kind }) => /^(network|cache-miss)$/.test(kind) || faults.push(kind),
      })
      .add(() => openReads.delete(asked));
  }

  async function change(tab: number, resource: number, soft: boolean, act: (app: App) => unknown) {
    await Promise.all([
      nextInvalidation(tabs[1 - tab]),
      nextInvalidation(tabs[tab]),
      act(tabs[tab]),
    ]);
    floors[resource].fresh = server.versions[resource];
    if (!soft) floors[resource].stale = server.versions[resource];
  }

  for (const step of steps) {
    if (step.type === 'read') {
      read(tabs[step.tab], step.resource, step.cache);
    } else if (step.type === 'answer') {
      await nextTask();
      server.held.splice(step.pick % server.held.length, 1)[0]?.(step.fails);
    } else if (step.type === 'write') {
      await change(step.tab, step.resource, false, ({ queue }) =>
        queue.put(`/model/${step.resource}`, {}, { priority: 'immediate' }).subscribe(),
      );
    } else if (step.type === 'invalidate') {
      const { resource, how } = step;
      const soft = step.soft && how !== 'clear';
      const which = { url: `/model/${resource}`, prefix: '/model/', tags: [`${resource}`] };
      server.versions[resource]++;
      // Not awaited: it must hold before storage has heard of it.
      await change(
        step.tab,
        resource,
        soft,
        ({ cache }) =>
          void (how === 'clear'
            ? cache.clear()
            : cache.invalidate({ [how]: which[how] }, { soft })),
      );
    } else if (step.type === 'sign in') {
      server.user = step.user;
    } else if (step.type === 'clock') {
      advance(step.ms);
    } else if (step.type === 'save') {
      await tabs[step.tab].saved();
    } else {
      // A closed tab leaves its reads unsettled, and whatever it has not saved.
      tabs[step.tab].queue.cancelAll();
      tabs[step.tab].close();
      tabs[step.tab] = await first.openTab();
    }
  }

  await until(() => {
    for (const answer of server.held.splice(0)) answer(false);
    return !openReads.size;
  });
  for (const app of tabs) app.close();
  return faults;
}

describe('random reads, writes, invalidations, users, reloads and clock steps in two tabs', () => {
  removeStorageAfterAll();

  for (const seed of [1, 2, 3, 4]) {
    it(`never give another user's body, or one older than a completed write (seed ${seed})`, async () => {
      const { advance } = controlClock();
      const sources = new Set<string>();
      await fc.assert(
        fc.asyncProperty(steps, async (steps) => {
          const faults = await play(steps, advance, sources);
          if (faults.length) throw new Error(faults.join('\n'));
        }),
        { seed, numRuns: 15, endOnFailure: true, includeErrorInReport: true },
      );
      expect([...sources].sort()).toEqual(['disk', 'memory', 'network', 'revalidated', 'stale']);
    }, 120_000);
  }
});
