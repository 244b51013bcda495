import { NgZone, provideZoneChangeDetection } from '@angular/core';
import { startApp } from '../spec-support/app';
import { serve } from '../spec-support/server';
import { describeViews } from '../spec-support/views';
import { record, until } from '../spec-support/waiting';

const providers = [provideZoneChangeDetection()];

describeViews('with zone.js', providers);

describe('the zone', () => {
  it('is the one that each caller subscribed in, also for a shared exchange', async () => {
    const { queue, injector } = await startApp({ providers });
    const { url, requests } = serve({ json: 1 });
    const ask = () =>
      new Promise((resolve) => queue.get(url).subscribe(() => resolve(NgZone.isInAngularZone())));
    const zone = injector.get(NgZone);
    expect(await Promise.all([zone.runOutsideAngular(ask), zone.run(ask)])).toEqual([false, true]);
    expect(requests.length).toBe(1);
  });

  it('holds no timer while a retry waits', async () => {
    const { queue, injector, events } = await startApp({ providers });
    const zone = injector.get(NgZone);
    const { url } = serve({ status: 503 });
    zone.run(() => record(queue.get(url, { retry: { delay: 50_000 } })));
    await until(() => events.some(({ type }) => type === 'retrying'));
    await until(() => !zone.hasPendingMacrotasks);
    expect(queue.stats().waiting).toBe(1);
  });
});
