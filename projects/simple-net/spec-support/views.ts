import { AsyncPipe } from '@angular/common';
import { HttpClient, httpResource } from '@angular/common/http';
import {
  ChangeDetectionStrategy,
  Component,
  InjectionToken,
  NgZone,
  createComponent,
  inject,
  type EnvironmentProviders,
  type Type,
} from '@angular/core';
import { map } from 'rxjs';
import { CacheStore, RequestQueue, netResource, simpleNetInterceptor } from '../src/public-api';
import { BACKENDS, controlClock, startApp, type App } from './app';
import { never, serve } from './server';
import { until } from './waiting';

const ADDRESS = new InjectionToken<string>('address');

@Component({
  selector: 'spec-on-push',
  imports: [AsyncPipe],
  template: `{{ resource.value() }} {{ queued | async }} {{ client | async }} {{ http.value() }}`,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
class OnPushView {
  readonly url = inject(ADDRESS);
  readonly resource = netResource(() => this.url);
  readonly queued = inject(RequestQueue)
    .add({ url: this.url })
    .pipe(map(({ body }) => body));
  readonly client = inject(HttpClient).get(this.url);
  readonly http = httpResource(() => this.url);
}

/** Only zone.js notices a plain field. */
@Component({ selector: 'spec-plain', template: `{{ text }}` })
class PlainView {
  text: unknown;

  constructor() {
    inject(RequestQueue)
      .add({ url: inject(ADDRESS) })
      .subscribe({
        next: ({ body }) => (this.text = body),
        error: ({ kind }) => (this.text = kind),
      });
  }
}

function render(app: App, view: Type<unknown>) {
  return app.injector.get(NgZone).run(() => {
    const component = createComponent(view, { environmentInjector: app.injector });
    app.ref.attachView(component.hostView);
    return (): string => component.location.nativeElement.textContent.trim();
  });
}

/** Views that update by themselves on every delivery path, and an app that becomes stable. */
export function describeViews(name: string, zone: EnvironmentProviders[]) {
  for (const backend of BACKENDS) {
    describe(`views ${name}, on ${backend}`, () => {
      const start = (url: string, timeout?: number) =>
        startApp({
          backend,
          config: { timeout },
          interceptors: [simpleNetInterceptor],
          providers: [...zone, { provide: ADDRESS, useValue: url }],
        });
      const versioned = (cacheControl: string) => {
        const state = { version: 'one' };
        const route = serve(() => ({
          json: state.version,
          headers: { 'cache-control': cacheControl },
        }));
        return Object.assign(state, route);
      };
      const shown = async (app: App, view: Type<unknown>) => {
        const text = render(app, view);
        await app.ref.whenStable();
        return text();
      };

      it('show a result from the network, from memory and from disk', async () => {
        const { url, requests } = versioned('max-age=600');
        let app = await start(url);
        expect(await shown(app, OnPushView)).toBe('one one one one');
        expect(await shown(app, OnPushView)).toBe('one one one one');
        app = await app.reload();
        expect(await shown(app, OnPushView)).toBe('one one one one');
        // One for RequestQueue and netResource, and one for the interceptor.
        expect(requests.length).toBe(2);
      });

      it('show a result that took a retry', async () => {
        const { url } = serve((_, count) => (count <= 2 ? { status: 503 } : { json: 'late' }));
        expect(await shown(await start(url), OnPushView)).toBe('late late late late');
      });

      it('show what another tab has written', async () => {
        const route = versioned('max-age=600');
        const app = await start(route.url);
        const text = render(app, OnPushView);
        await app.ref.whenStable();
        route.version = 'two';
        await (await app.openTab()).read(route.url, { method: 'PUT' });
        await until(() => text().startsWith('two'));
        expect(text()).toBe('two one one one');
      });

      it('are stable while storage hangs', async () => {
        const { url } = versioned('max-age=600');
        const store = { read: never, write: never, touch: never, invalidate: never, usage: never };
        const app = await startApp({
          backend,
          skipWarmUp: true,
          providers: [
            ...zone,
            { provide: ADDRESS, useValue: url },
            { provide: CacheStore, useValue: store },
          ],
        });
        expect(await shown(app, OnPushView)).toBe('one one one one');
      });

      if (!zone.length) return;

      it('set no timer in the zone, from the request to the write behind it', async () => {
        const { url } = serve((_, count) =>
          count === 1
            ? { status: 503 }
            : { json: 'one', headers: { 'cache-control': 'max-age=600' } },
        );
        const app = await start(url);
        const realSetTimeout = setTimeout;
        const delays = { inside: [] as number[], outside: [] as number[] };
        spyOn(globalThis, 'setTimeout').and.callFake(((action, delay) => {
          if (delay) delays[NgZone.isInAngularZone() ? 'inside' : 'outside'].push(delay);
          return realSetTimeout(action, delay);
        }) as typeof setTimeout);
        expect(await shown(app, PlainView)).toBe('one');
        await app.saved();
        // A step of the watch for silence.
        expect(delays.outside).toContain(3750);
        expect(delays.inside).toEqual([]);
      });

      it('show a plain field set from disk, stale and then fresh', async () => {
        const clock = controlClock();
        const route = versioned('max-age=60, stale-while-revalidate=600');
        let app = await start(route.url);
        expect(await shown(app, PlainView)).toBe('one');
        app = await app.reload();
        expect(await shown(app, PlainView)).toBe('one');
        expect(app.queue.stats().diskHits).toBe(1);
        clock.advance(120_000);
        route.version = 'two';
        expect(await shown(app, PlainView)).toBe('two');
      });

      it('show a plain field set by a timeout', async () => {
        expect(await shown(await start(serve(never).url, 5), PlainView)).toBe('timeout');
      });
    });
  }
}
