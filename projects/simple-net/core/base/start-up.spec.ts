import { HttpClient } from '@angular/common/http';
import { Component, InjectionToken, inject, type OnInit } from '@angular/core';
import { startApp, type App, type AppOptions } from '../../spec-support/app';
import { control, serveCounter } from '../../spec-support/caching';
import { never } from '../../spec-support/server';
import { removeStorageAfterAll, storedRecords } from '../../spec-support/storage';
import { nextTask, record, until } from '../../spec-support/waiting';
import { simpleNetInterceptor, type RequestOptions } from '../../src/public-api';

const ON_INIT = new InjectionToken<{ run: () => void }>('onInit');

@Component({ selector: 'spec-root', template: '' })
class Root implements OnInit {
  private readonly action = inject(ON_INIT);

  ngOnInit() {
    this.action.run();
  }
}

const start = (options: AppOptions = {}) =>
  startApp({
    interceptors: [simpleNetInterceptor],
    providers: [{ provide: ON_INIT, useValue: {} }],
    ...options,
  });

/** Renders the root component, which makes requests. Returns the paths that have left, now and later. */
function bootstrap(app: App, run: () => void, hangs = true) {
  const sent: string[] = [];
  const send = window.fetch;
  spyOn(window, 'fetch').and.callFake((url, options) => {
    sent.push(`${url}`);
    return hangs ? (never() as never) : send(url, options);
  });
  app.injector.get(ON_INIT).run = run;
  app.ref.bootstrap(Root, document.createElement('div'));
  return sent;
}

const get = (app: App, url: string, options?: RequestOptions) =>
  record(app.queue.get(url, options));

describe("a request of the app's start-up", () => {
  removeStorageAfterAll();

  it('leaves during the render, as with plain HttpClient', async () => {
    const app = await start({ skipWarmUp: true });
    const http = app.injector.get(HttpClient);
    const sent = bootstrap(app, () => {
      http.get('/read').subscribe();
      http.post('/write', {}).subscribe();
      get(app, '/queued');
    });
    expect(sent).toEqual(['/read', '/write', '/queued']);
  });

  it('does so in a later render too, until the app is stable', async () => {
    const { url } = serveCounter();
    const app = await start();
    const sent = bootstrap(app, () => get(app, url), false);
    await Promise.resolve();
    get(app, `${url}/routed`);
    expect(sent.length).toBe(2);

    await app.ref.whenStable();
    await nextTask();
    const { settled } = get(app, `${url}/later`);
    expect(sent.length).toBe(2);
    await settled;
  });

  it('does not wait for an earlier one that the disk will answer', async () => {
    const { url } = serveCounter(control('max-age=600'));
    const former = await start();
    await former.read(url);
    const app = await former.reload();
    let stored!: ReturnType<typeof get>;
    const sent = bootstrap(app, () => ((stored = get(app, url)), get(app, '/new')));
    expect(sent).toEqual(['/new']);
    await stored.settled;
    expect([stored.values, sent]).toEqual([[1], ['/new']]);
  });

  it('leaves the last slot to the most urgent of its tick, and lets low ones go last', async () => {
    const app = await start({ config: { concurrency: { total: 3 } } });
    const sent = bootstrap(app, () => {
      get(app, '/low', { priority: 'low' });
      for (const url of ['/1', '/2', '/3']) get(app, url);
      get(app, '/high', { priority: 'high' });
    });
    expect(sent).toEqual(['/1', '/2']);
    await nextTask();
    expect(sent).toEqual(['/1', '/2', '/high']);
  });

  it('overtakes no write that has had to wait', async () => {
    const app = await start({ config: { concurrency: { total: 3 } } });
    const sent = bootstrap(app, () => {
      const reads = [get(app, '/1'), get(app, '/2')];
      app.queue.put('/first', {}).subscribe();
      for (const read of reads) read.unsubscribe();
      app.queue.put('/second', {}).subscribe();
    });
    await nextTask();
    expect(sent).toEqual(['/1', '/2', '/first', '/second']);
  });

  const AUTO = { mode: 'auto' } as const;
  for (const [name, headers, cache, crossOrigin, leaves] of [
    ['has no lifetime and no validator', {}, AUTO, undefined, true],
    ['only the browser can revalidate', { etag: '"a"' }, AUTO, 'cors', true],
    ['has a validator to send', { etag: '"a"' }, AUTO, undefined, false],
    ['has a lifetime', control('max-age=600'), AUTO, 'cors', false],
    ['has a ttl from the request', {}, { ...AUTO, ttl: 60_000 }, undefined, false],
  ] as const) {
    it(`${leaves ? 'does not wait' : 'waits'} for a stored copy that ${name}`, async () => {
      const { url } = serveCounter(headers, { crossOrigin });
      const former = await start();
      await former.read(url, { cache });
      const app = await former.reload();
      expect((await storedRecords(app.name)).length).toBe(1);
      expect(bootstrap(app, () => get(app, url, { cache }))).toEqual(leaves ? [url] : []);
    });
  }

  it('that has not waited for its stored copy still has it with no connection', async () => {
    const route = serveCounter();
    const former = await start({ config: { retry: false } });
    await former.read(route.url, { cache: AUTO });
    const app = await former.reload();
    route.instead = { fault: 'reset' };
    let read!: ReturnType<typeof get>;
    const sent = bootstrap(app, () => (read = get(app, route.url, { cache: AUTO })), false);
    expect(sent.length).toBe(1);
    await until(() => read.completed || read.errors.length);
    expect(read.values).toEqual([1]);
  });
});
