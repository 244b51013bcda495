import { HttpErrorResponse, type HttpInterceptorFn } from '@angular/common/http';
import { catchError, firstValueFrom, lastValueFrom, tap, toArray, zip } from 'rxjs';
import {
  AUTO,
  OLD_RULE,
  serveResource,
  startSignedIn,
  type SignedInApp,
} from '../../spec-support/auto';
import { serveCounter } from '../../spec-support/caching';
import { serve, type Reply } from '../../spec-support/server';
import { removeStorageAfterAll } from '../../spec-support/storage';
import { gate, record, until } from '../../spec-support/waiting';
import { withSimpleNet } from './with-simple-net';

describe('code written for one answer, under auto', () => {
  let app: SignedInApp;
  removeStorageAfterAll();
  beforeEach(async () => (app = await startSignedIn()));

  it("does not save an old balance over someone else's change", async () => {
    const route = serveResource({ name: 'a', balance: 100 });
    await app.get(route.url);
    route.value = { name: 'a', balance: 999 };
    await app.put(route.url, { ...((await app.get(route.url)) as object), name: 'b' });
    expect(route.value).toEqual({ name: 'b', balance: 999 });
  });

  it('fills a form once, so that no second value erases the typing', async () => {
    const route = serveResource('old');
    await app.get(route.url);
    const reply = gate<Reply>();
    route.instead = reply.opened;
    const form = record(app.http.get(route.url));
    await until(() => route.requests.length === 2);
    expect(form.values).toEqual([]);
    reply.open({ json: 'new' });
    await form.settled;
    expect(form.values).toEqual(['new']);
  });

  it('lets a guard decide on the new roles', async () => {
    const route = serveResource(['admin']);
    for (const roles of [['admin'], [], ['admin']]) {
      route.value = roles;
      expect(await app.get(route.url)).toEqual(roles);
    }
  });

  it('appends each page once, and ends with the page that was asked for last', async () => {
    const pages = [serveResource([1, 2]), serveResource([3, 4])];
    for (const { url } of pages) await app.get(url);
    pages[0].value = [1];
    const rows: number[] = [];
    for (const { url } of pages)
      await lastValueFrom(app.http.get<number[]>(url).pipe(tap((page) => rows.push(...page))));
    expect(rows).toEqual([1, 3, 4]);

    const shown: unknown[] = [];
    const reads = pages
      .reverse()
      .map(({ url }) => app.http.get(url).pipe(tap((page) => shown.push(page))));
    expect(await lastValueFrom(zip(reads).pipe(toArray()))).toEqual([[[3, 4], [1]]]);
    expect(shown.length).toBe(2);
  });
});

for (const [name, rule] of Object.entries({ auto: AUTO, 'the old rule': OLD_RULE })) {
  describe(`code written for one answer, under ${name}`, () => {
    let app: SignedInApp;
    let refusals: number;
    const countRefusals: HttpInterceptorFn = (request, next) =>
      next(request).pipe(
        catchError((error: HttpErrorResponse) => {
          refusals += +(error.status === 401);
          throw error;
        }),
      );
    removeStorageAfterAll();
    beforeEach(async () => {
      refusals = 0;
      app = await startSignedIn(rule, { interceptors: [countRefusals] });
    });

    for (const waits of [false, true]) {
      it(`meets the 401 of an expired token, ${waits ? 'with' : 'without'} a pause between calls`, async () => {
        const route = serveResource('old');
        await app.get(route.url);
        route.instead = { status: 401 };
        const results: unknown[] = [];
        for (let call = 0; call < 4; call++) {
          results.push(await app.get(route.url).catch(({ status }) => status));
          if (waits) await until(() => !app.queue.stats().running && !app.queue.stats().waiting);
        }
        expect(results).toEqual([rule === AUTO ? 401 : 'old', 401, 401, 401]);
        expect(refusals).toBe(rule === AUTO ? 4 : 3);
      });
    }

    for (const coalesce of [true, false]) {
      it(`ends an awaited poll after as many requests as plain, with coalesce: ${coalesce}`, async () => {
        const route = serve((_, count) => ({ json: count < 5 ? 'busy' : 'done' }));
        const status = app.http.get(route.url, { context: withSimpleNet({ coalesce }) });
        let calls = 1;
        while ((await firstValueFrom(status)) !== 'done' && calls < 100) calls++;
        expect(calls).toBeLessThanOrEqual(10);
        expect(route.requests.length).toBe(5);
      });
    }

    it('keeps a long poll that is restarted from next to a few calls a round', async () => {
      const route = serveCounter();
      await app.get(route.url);
      const ended = gate();
      let calls = 0;
      const poll = () => {
        calls++;
        app.http
          .get<number>(route.url)
          .subscribe((count) => (count < 10 && calls < 100 ? poll() : ended.open()));
      };
      poll();
      await ended.opened;
      expect(calls).toBeLessThanOrEqual(20);
      expect(route.requests.length).toBe(10);
    });

    it('saves one file, the new one, on a second click', async () => {
      const { url } = serveCounter();
      const click = async () => {
        const files = await lastValueFrom(
          app.http.get(url, { responseType: 'blob' }).pipe(toArray()),
        );
        return Promise.all(files.map((file) => file.text()));
      };
      expect([await click(), await click()]).toEqual([['1'], ['2']]);
    });

    it('waits for the 204 that sets a cookie', async () => {
      const route = serve({ status: 204 });
      for (const count of [1, 2]) {
        await app.get(route.url);
        expect(route.requests.length).toBe(count);
      }
    });
  });
}

describe('stale-while-revalidate, for a caller of one value', () => {
  removeStorageAfterAll();

  it('answers at once while the refresh is under way, but lets an awaited poll reach the server', async () => {
    const app = await startSignedIn({ cache: OLD_RULE.cache });
    const { url } = serveCounter();
    await app.get(url);
    let calls = 1;
    while ((await app.get(url)) === 1 && calls < 1000) calls++;
    expect(calls).toBe(101);
  });
});

describe('emitStale', () => {
  removeStorageAfterAll();

  it('emits again when a 304 brings a new total', async () => {
    const app = await startSignedIn(OLD_RULE);
    const headers = { 'x-total-count': '1' };
    const route = serveResource([], headers);
    const totals = async () =>
      (await lastValueFrom(app.http.get(route.url, { observe: 'response' }).pipe(toArray()))).map(
        (response) => response.headers.get('x-total-count'),
      );
    await totals();
    expect(await totals()).toEqual(['1']);
    headers['x-total-count'] = '2';
    expect(await totals()).toEqual(['1', '2']);
    expect(route.statuses).toEqual([200, 304, 304]);
  });

  it('shows the copy to all who ask in one tick', async () => {
    const app = await startSignedIn(OLD_RULE);
    const { url } = serveCounter();
    await app.get(url);
    const readers = [record(app.http.get(url)), record(app.http.get(url))];
    expect(readers.map(({ values }) => values)).toEqual([[1], [1]]);
  });

  it("shows auto's copy first for one read, but not one that a write has outdated", async () => {
    const app = await startSignedIn();
    const route = serveResource(1);
    const read = () =>
      lastValueFrom(
        app.http.get(route.url, { context: withSimpleNet({ emitStale: true }) }).pipe(toArray()),
      );
    await read();
    route.value = 2;
    expect(await read()).toEqual([1, 2]);
    await app.put(route.url, 3);
    expect(await read()).toEqual([3]);
  });
});
