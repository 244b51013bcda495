import {
  HttpEventType,
  HttpHeaderResponse,
  HttpResponse,
  type HttpEvent,
} from '@angular/common/http';
import { Observable, type Subscriber } from 'rxjs';
import { HttpStack } from '../../../src/public-api';
import { startApp } from '../../../spec-support/app';
import { microtasks, startManualApp } from '../../../spec-support/manual-stack';
import { record } from '../../../spec-support/waiting';

const STEP_MS = 50;

/** Drives the clocks, calling `onStep` as time passes, until all have ended. Gives the ms passed. */
async function runUntilEnd(callers: ReturnType<typeof record>[], onStep: (ms: number) => void) {
  const start = performance.now();
  let ms = 0;
  spyOn(performance, 'now').and.callFake(() => start + ms);
  while (callers.some(({ completed, errors }) => !completed && !errors.length) && ms < 200_000) {
    await microtasks();
    ms += STEP_MS;
    jasmine.clock().tick(STEP_MS);
    onStep(ms);
  }
  return ms;
}

describe('many requests at once, with the default settings', () => {
  afterEach(() => jasmine.clock().uninstall());

  for (const priority of ['normal', 'low'] as const) {
    for (const isShared of [true, false]) {
      it(`80 of 100 KB all arrive at 1.6 Mbit/s (${priority}, ${isShared ? 'sharing the link' : 'one by one'})`, async () => {
        const streams: { to: Subscriber<HttpEvent<unknown>>; loaded: number }[] = [];
        const performRequest = jasmine
          .createSpy()
          .and.returnValue(new Observable((to) => void streams.push({ to, loaded: 0 })));
        const { queue } = await startApp({
          providers: [{ provide: HttpStack, useValue: { performRequest } }],
          config: { cache: { diskBytes: 0 } },
        });
        jasmine.clock().install();
        const callers = Array.from({ length: 80 }, (_, n) =>
          record(queue.get(`https://api.test/${n}`, { priority })),
        );

        const ms = await runUntilEnd(callers, () => {
          const stream = streams.shift();
          if (!stream) return;
          if (!stream.loaded) stream.to.next(new HttpHeaderResponse({ status: 200 }));
          stream.loaded += 200 * STEP_MS;
          stream.to.next({ type: HttpEventType.DownloadProgress, loaded: stream.loaded });
          if (stream.loaded < 100_000) return void streams[isShared ? 'push' : 'unshift'](stream);
          stream.to.next(new HttpResponse({ body: 'whole' }));
          stream.to.complete();
        });
        expect(callers.flatMap(({ values }) => values)).toEqual(Array(80).fill('whole'));
        expect(performRequest).toHaveBeenCalledTimes(80);
        expect(ms).toBeLessThan(42_000);
      });
    }
  }

  for (const start of [
    'http://api.test/a?n=',
    'http://api.test/',
    'https://api.test/a?n=',
    'https://api.test/',
  ]) {
    it(`60 all pass a limit of 10 a second (${start}…)`, async () => {
      const { queue, stack } = await startManualApp();
      jasmine.clock().install();
      const urls = Array.from({ length: 60 }, (_, n) => start + n);
      const callers = urls.map((url) => record(queue.get(url)));
      const allowedAt: number[] = [];

      await runUntilEnd(callers, (ms) => {
        for (const request of [...stack.open]) {
          if (allowedAt.filter((time) => time > ms - 1000).length < 10) {
            allowedAt.push(ms);
            request.respond();
          } else request.fail(429, { 'Retry-After': '1' });
        }
      });
      expect(callers.flatMap(({ values }) => values)).toEqual(urls);
      expect(stack.sent.length).toBeLessThan(130);
    });
  }
});
