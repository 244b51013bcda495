import { HttpClient, type HttpInterceptorFn } from '@angular/common/http';
import { effect, inject } from '@angular/core';
import { catchError, concatMap, tap } from 'rxjs';
import { controlClock } from '../spec-support/app';
import { AUTO, startSignedIn, type SignedInApp } from '../spec-support/auto';
import { SECOND } from '../spec-support/caching';
import { serve, type Reply, type Route } from '../spec-support/server';
import { removeStorageAfterAll } from '../spec-support/storage';
import { nextTask, until } from '../spec-support/waiting';
import { netList, netResource } from '../src/public-api';

const ignore = () => undefined;

/** Each makes a write after a failed read. */
const INTERCEPTORS: Record<string, (url: string) => HttpInterceptorFn> = {
  'an error report': (url) => (request, next) => {
    const report = inject(HttpClient).post(url, {});
    const error = () => request.method === 'GET' && report.subscribe({ error: ignore });
    return next(request).pipe(tap({ error }));
  },
  'a token refresh': (url) => (request, next) => {
    const renewal = inject(HttpClient).post(url, {});
    const again = () => renewal.pipe(concatMap(() => next(request)));
    return request.method === 'GET' ? next(request).pipe(catchError(again)) : next(request);
  },
};

describe('a reader that fails', () => {
  let app: SignedInApp;
  let reply: Reply;
  let api: Route;
  let writes: Route;
  removeStorageAfterAll();
  beforeEach(() => {
    reply = { status: 401 };
    [api, writes] = [serve(() => reply), serve({ json: {} })];
  });

  /** Until nothing has been under way for a few tasks, or there have been too many writes. */
  async function settled() {
    for (let quiet = 0; quiet < 5 && writes.requests.length < 40; await nextTask()) {
      app.ref.tick();
      const { running, waiting } = app.queue.stats();
      quiet = running || waiting ? 0 : quiet + 1;
    }
    return writes.requests.length;
  }

  for (const [name, interceptorTo] of Object.entries(INTERCEPTORS)) {
    it(`shows its error and pauses ever longer, if each failure causes ${name}`, async () => {
      app = await startSignedIn(AUTO, { interceptors: [interceptorTo(writes.url)] });
      const resource = netResource(() => api.url, { injector: app.injector });
      const before = await settled();
      expect([before <= 4, resource.status()]).toEqual([true, 'error']);
      for (const [turn, seconds] of [1, 2, 4, 8, 16, 30, 30].entries()) {
        app.clock.advance(seconds * SECOND - 1);
        expect(await settled()).toBe(before + turn);
        app.clock.advance(1);
        expect(await settled()).toBe(before + turn + 1);
      }
      reply = { json: 1 };
      app.clock.advance(30 * SECOND);
      await until(() => resource.value() === 1 && !resource.stale());
    });
  }

  it('does not keep another going, nor the other it', async () => {
    app = await startSignedIn(AUTO, {
      interceptors: [INTERCEPTORS['an error report'](writes.url)],
    });
    const { injector } = app;
    netResource(() => `${api.url}/one`, { injector });
    netList<number>(() => `${api.url}/all`, { injector, id: (row) => row });
    expect(await settled()).toBeLessThan(10);
  });

  it('loads again at once after a write to its own URL, also in a pause', async () => {
    app = await startSignedIn(AUTO, {
      interceptors: [INTERCEPTORS['an error report'](writes.url)],
    });
    const resource = netResource(() => api.url, { injector: app.injector });
    await settled();
    reply = { json: 1 };
    await app.put(api.url);
    await until(() => resource.value() === 1);
    expect(resource.stale()).toBeFalse();
  });

  it('is told in development of a write that each of its loads causes', async () => {
    const warn = spyOn(console, 'warn');
    app = await startSignedIn();
    const views = serve((_, count) => ({ json: count }));
    const { injector } = app;
    const { value } = netResource(() => views.url, { injector });
    const count = effect(() => value() && app.http.post(writes.url, {}).subscribe(), { injector });
    await until(() => warn.calls.any());
    count.destroy();
    expect(warn).toHaveBeenCalledOnceWith(jasmine.stringMatching(`${writes.url}.*invalidates`));
  });

  it("loads again at once after each of the user's own writes", async () => {
    const time = controlClock();
    app = await startSignedIn();
    netResource(() => api.url, { injector: app.injector });
    for (let count = 1; count < 7; count++) {
      await settled();
      expect(api.requests.length).toBe(count);
      time.advance(3 * SECOND);
      await app.put(writes.url);
    }
  });
});
