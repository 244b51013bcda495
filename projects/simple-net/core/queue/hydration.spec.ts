import { type HttpInterceptorFn } from '@angular/common/http';
import {
  PLATFORM_ID,
  PendingTasks,
  TransferState,
  inject,
  makeStateKey,
  provideEnvironmentInitializer,
} from '@angular/core';
import { startApp, type App } from '../../spec-support/app';
import { serve } from '../../spec-support/server';
import type { NetRequest } from '../request/net-request';

// Which reads may use Angular's transfer cache. e2e/package tests that cache in a real rendered app.
describe('hydration', () => {
  let url: string;
  let isTransferable: boolean;
  let finishHydrating: () => void;
  const noting: HttpInterceptorFn = (request, next) => {
    isTransferable = request.transferCache !== false;
    return next(request);
  };
  const transfers = async (app: App, rest?: Omit<NetRequest, 'url'>, path = '') => {
    await app.read(url + path, rest);
    return isTransferable;
  };
  const stateOf = (app: App) => app.injector.get(TransferState).toJson();
  const startServer = (user: string | null = null) =>
    startApp({
      config: { scope: () => user },
      interceptors: [noting],
      providers: [{ provide: PLATFORM_ID, useValue: 'server' }],
    });
  const startBrowser = (server: App, user: string | null = null) =>
    startApp({
      config: { scope: () => user },
      interceptors: [noting],
      providers: [
        provideEnvironmentInitializer(() => {
          finishHydrating = inject(PendingTasks).add();
          for (const [key, value] of Object.entries(JSON.parse(stateOf(server))))
            inject(TransferState).set(makeStateKey<unknown>(key), value);
        }),
      ],
    });
  beforeEach(() => (url = location.origin + serve({ json: 1 }).url));

  it('covers what the server read, until the app is stable', async () => {
    const server = await startServer();
    expect(await transfers(server)).toBeTrue();
    const browser = await startBrowser(server);
    expect([await transfers(browser), await transfers(browser, {}, '/other')]).toEqual([
      true,
      false,
    ]);
    finishHydrating();
    await browser.ref.whenStable();
    expect(await transfers(browser)).toBeFalse();
  });

  it('writes nothing about a user or credentials into the page', async () => {
    const [signedIn, anonymous] = [await startServer('a'), await startServer()];
    expect(await transfers(signedIn)).toBeFalse();
    expect(await transfers(anonymous, { headers: { Authorization: 'Basic YTpi' } })).toBeFalse();
    expect([stateOf(signedIn), stateOf(anonymous)]).toEqual(['{}', '{}']);
  });

  it('gives a user’s response to that user alone', async () => {
    const server = await startServer('a');
    const asked = { transferCache: true };
    await transfers(server, asked);
    const results: boolean[] = [];
    for (const user of ['a', 'b', null])
      results.push(await transfers(await startBrowser(server, user), asked));
    expect(results).toEqual([true, false, false]);
  });

  it('keeps tenants apart, whatever the order of their parameters', async () => {
    const server = await startServer();
    const as = (tenant: string) => ({ headers: { 'X-Tenant': tenant } });
    expect(await transfers(server, as('a'), '?x=1&y=2')).toBeTrue();
    expect(await transfers(server, as('b'), '?y=2&x=1')).toBeFalse();
  });

  it('does not undo a write in the browser', async () => {
    const server = await startServer();
    await transfers(server);
    const browser = await startBrowser(server);
    await browser.read(url, { method: 'PUT' });
    expect(await transfers(browser)).toBeFalse();
  });

  it('withdraws a response that the server has read again after a write', async () => {
    const server = await startServer();
    await transfers(server);
    await server.read(url, { method: 'PUT' });
    expect(await transfers(server)).toBeFalse();
    expect(await transfers(await startBrowser(server))).toBeFalse();
  });
});
