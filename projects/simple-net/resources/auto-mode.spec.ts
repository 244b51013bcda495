import { HttpErrorResponse, type HttpInterceptorFn } from '@angular/common/http';
import { createEnvironmentInjector, resourceFromSnapshots, type Injector } from '@angular/core';
import { throwError } from 'rxjs';
import { netList, netResource, simpleNetInterceptor, type PendingWrite } from '../src/public-api';
import { startApp, type App } from '../spec-support/app';
import { serve, type Reply, type Route } from '../spec-support/server';
import { gate, record, until } from '../spec-support/waiting';

const optimistic = (words: readonly string[], { body }: PendingWrite) =>
  words.includes(body as string) ? words : [...words, body as string];
const READERS = {
  netResource(url: string, injector: Injector) {
    const resource = netResource<readonly string[]>(() => url, { optimistic, injector });
    return () => [resource.status(), `${resource.value() ?? ''}`, resource.stale()];
  },
  netList(url: string, injector: Injector) {
    const list = netList<string>(() => url, { id: (word) => word, optimistic, injector });
    return () => [list.status(), `${list.items()}`, list.stale()];
  },
};

for (const [name, create] of Object.entries(READERS)) {
  for (const match of ['as written', 'only behind an interceptor that adds the API’s address']) {
    describe(`${name} under an auto rule that matches ${match}`, () => {
      let app: App;
      let api: Route;
      let base: string;
      let words: string[];
      let override: Reply | Promise<void> | undefined;
      let isLinkDead: boolean;

      const open = () => create(`${base}/words`, app.injector);
      const settled = async (state: () => unknown[]) => {
        await until(() => !/loading/.test(`${state()[0]}`));
        return state();
      };

      beforeEach(async () => {
        [words, override, isLinkDead] = [['a'], undefined, false];
        api = serve(async ({ method, text }) => {
          const reply = await override;
          if (reply) return reply;
          return method === 'GET' ? { json: words } : (words.push(text), { status: 204 });
        });
        base = match === 'as written' ? api.url : '';
        const link: HttpInterceptorFn = (request, next) =>
          isLinkDead
            ? throwError(() => new HttpErrorResponse({ status: 0 }))
            : next(base ? request : request.clone({ url: api.url + request.url }));
        app = await startApp({
          config: { retry: false, rules: [{ match: api.url, cache: { mode: 'auto' } }] },
          interceptors: [link, simpleNetInterceptor],
        });
        const visit = createEnvironmentInjector([], app.injector);
        await settled(create(`${base}/words`, visit));
        visit.destroy();
      });
      afterEach(() => expect(app.errors).toEqual([]));

      it('shows the stored copy at once, flagged, and then the server’s', async () => {
        words = ['b'];
        const state = open();
        expect(state()).toEqual(['reloading', 'a', true]);
        expect(await settled(state)).toEqual(['resolved', 'b', false]);
      });

      it('does the same on Back', async () => {
        history.pushState(null, '', '?detail');
        await new Promise((resolve) => {
          addEventListener('popstate', resolve, { once: true });
          history.back();
        });
        words = ['b'];
        const state = open();
        expect(state()).toEqual(['reloading', 'a', true]);
        expect(await settled(state)).toEqual(['resolved', 'b', false]);
      });

      it('shows the copy with no answer, after a write and a reload too', async () => {
        await record(app.queue.post(`${base}/other`, 'b')).settled;
        app = await app.reload();
        isLinkDead = true;
        expect(await settled(open())).toEqual(['resolved', 'a', true]);
      });

      it('drops the copy when the server refuses', async () => {
        override = { status: 403 };
        expect(await settled(open())).toEqual(['error', '', false]);
        expect(open()()).toEqual(['loading', '', false]);
      });

      it('shows a write of its group at once, and refreshes after it', async () => {
        const state = open();
        await settled(state);
        const held = gate();
        override = held.opened;
        const write = record(app.queue.post(`${base}/other`, 'b'));
        expect(state()).toEqual(['resolved', 'a,b', false]);
        words.push('theirs');
        held.open();
        await write.settled;
        expect(await settled(state)).toEqual(['resolved', 'a,theirs,b', false]);
      });
    });
  }
}

describe('a resource’s snapshot', () => {
  it('makes a resource of Angular’s that follows it', async () => {
    const { injector, ref } = await startApp({ config: { retry: false } });
    const { url } = serve((_, count) => (count === 1 ? { json: 1 } : { status: 404 }));
    const own = netResource<number>(() => url, { defaultValue: 0, injector });
    const angulars = resourceFromSnapshots(own.snapshot);
    expect([angulars.status(), angulars.value()]).toEqual(['loading', 0]);
    await ref.whenStable();
    expect(angulars.snapshot()).toEqual({ status: 'resolved', value: 1 });
    own.reload();
    expect([angulars.status(), angulars.value()]).toEqual(['reloading', 1]);
    await ref.whenStable();
    expect(angulars.snapshot()).toEqual({ status: 'error', error: own.error()! });
  });
});
