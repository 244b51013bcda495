import { computed, effect, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { lastValueFrom } from 'rxjs';
import { controlClock, startApp } from '../../spec-support/app';
import { microtasks, startManualApp } from '../../spec-support/manual-stack';
import { serve } from '../../spec-support/server';
import { record, until } from '../../spec-support/waiting';
import { RequestQueue } from './request-queue';

const FRESH = { 'cache-control': 'max-age=60' };

describe('RequestQueue', () => {
  it('works with no set-up', async () => {
    expect(await lastValueFrom(TestBed.inject(RequestQueue).get(serve({ json: [1] }).url))).toEqual(
      [1],
    );
  });

  it('emits a memory hit synchronously', async () => {
    const { queue } = await startApp();
    const { url } = serve({ json: 'kept', headers: FRESH });
    await queue.prefetch(url);
    expect(record(queue.get(url))).toEqual(
      jasmine.objectContaining({ values: ['kept'], completed: true }),
    );
  });

  it('prefetches at low priority, and never rejects', async () => {
    const { queue, events } = await startApp();
    await queue.prefetch(serve({ status: 500 }).url);
    await queue.prefetch('http://');
    expect(events.map((event) => 'priority' in event && `${event.type} ${event.priority}`)).toEqual(
      ['added low', 'sent low', 'failed low'],
    );
  });

  describe('within stale-while-revalidate', () => {
    async function start() {
      const clock = controlClock();
      const app = await startApp();
      const version = signal(1);
      const route = serve(({ headers }) => ({
        status: headers['if-none-match'] === `"${version()}"` ? 304 : 200,
        json: version(),
        headers: {
          etag: `"${version()}"`,
          'cache-control': 'max-age=60, stale-while-revalidate=600',
        },
      }));
      await app.read(route.url);
      clock.advance(90_000);
      const emitted = async () => {
        const seen = record(app.queue.add({ url: route.url, parse: async (body) => body }));
        await seen.settled;
        return seen.values.map(({ body, stale, source }) => [body, stale, source]);
      };
      return { ...app, ...route, version, emitted };
    }

    it('add emits the stale value, flagged, and then the fresh one', async () => {
      const { version, emitted } = await start();
      version.set(2);
      expect(await emitted()).toEqual([
        [1, true, 'memory'],
        [2, false, 'network'],
      ]);
    });

    it('add emits nothing more after a 304', async () => {
      const { emitted, requests } = await start();
      expect(await emitted()).toEqual([[1, true, 'memory']]);
      expect(await emitted()).toEqual([[1, false, 'memory']]);
      expect(requests.length).toBe(2);
    });

    it('add can be cancelled from the subscriber of its stale value', async () => {
      const { queue, url } = await start();
      queue.add({ url }).subscribe(() => queue.cancelAll());
      expect(queue.stats()).toEqual(jasmine.objectContaining({ sent: 1, waiting: 0 }));
    });

    it('get emits one value and refreshes behind it', async () => {
      const { queue, url, version } = await start();
      version.set(2);
      expect(record(queue.get(url))).toEqual(
        jasmine.objectContaining({ values: [1], completed: true }),
      );
      await until(() => queue.stats().sent === 2 && !queue.stats().running);
      expect(record(queue.get(url)).values).toEqual([2]);
    });
  });

  it('reports every step of every request, and keeps totals', async () => {
    const { queue, read, events } = await startApp();
    const { url } = serve((_, count) =>
      count === 1 ? { status: 503 } : { json: 'body', headers: FRESH },
    );
    const started = Date.now();
    await Promise.all([read(url), read(url)]);
    await read(url);
    record(queue.get(`${url}/left`)).unsubscribe();

    const steps = (id: number) =>
      events
        .filter((event) => 'id' in event && event.id === id)
        .map(({ type }) => type)
        .join(' ');
    expect([1, 2, 3, 4].map(steps)).toEqual([
      'added sent retrying sent delivered completed',
      'added coalesced sent retrying sent delivered completed',
      'added delivered completed',
      'added cancelled',
    ]);
    expect(events.every(({ time }) => time >= started)).toBeTrue();
    expect(queue.stats()).toEqual({
      waiting: 0,
      running: 0,
      sent: 2,
      memoryHits: 1,
      diskHits: 0,
      revalidated: 0,
      coalesced: 1,
      retries: 1,
      networkBytes: jasmine.any(Number),
      cachedBytes: 7,
    });
  });

  it('keeps the app unstable from enqueue to delivery', async () => {
    const { queue, stack, ref } = await startManualApp();
    const stability = record(ref.isStable);
    queue.stop();
    record(queue.get('/a'));
    expect(stability.values.at(-1)).toBeFalse();
    queue.start();
    await microtasks();
    stack.open[0].respond();
    await ref.whenStable();
  });

  it('may be used in a reactive context, and does not become its dependency', async () => {
    const user = signal('a');
    const { queue, injector, ref } = await startManualApp({ scope: user });
    const run = jasmine.createSpy().and.callFake(() => record(queue.get('/a')).unsubscribe());
    effect(run, { injector });
    const waiting = computed(() => (record(queue.get('/b')), queue.stats().waiting));
    ref.tick();
    user.set('b');
    ref.tick();
    expect([run.calls.count(), waiting()]).toEqual([1, 1]);
  });
});
