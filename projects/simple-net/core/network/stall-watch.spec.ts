import { HttpClient, HttpEventType, type HttpInterceptorFn } from '@angular/common/http';
import { PLATFORM_ID } from '@angular/core';
import { from, lastValueFrom, switchMap } from 'rxjs';
import { simpleNetInterceptor, type NetError, type SimpleNetConfig } from '../../src/public-api';
import { BACKENDS, startApp } from '../../spec-support/app';
import { microtasks, startManualApp } from '../../spec-support/manual-stack';
import { Pieces, never, serve } from '../../spec-support/server';
import { gate, record, until } from '../../spec-support/waiting';
import { StallWatch } from './stall-watch';

const SECOND = 1000;

/** Drives timers and `performance.now()` together, unless the page is `frozen`. */
function driveTime() {
  let now = performance.now();
  jasmine.clock().install();
  spyOn(performance, 'now').and.callFake(() => now);
  return {
    pass(ms: number) {
      for (let left = ms; left > 0; left -= 50) {
        now += 50;
        jasmine.clock().tick(50);
      }
    },
    /** No timer runs meanwhile, and then the one that is due runs late. */
    freeze: (ms: number) => void (now += ms),
  };
}
const kinds = ({ errors }: ReturnType<typeof record>) =>
  errors.map((error) => (error as NetError).kind);

describe('the watch for silence', () => {
  afterEach(() => jasmine.clock().uninstall());

  describe('by itself', () => {
    let stalls: StallWatch;
    let time: ReturnType<typeof driveTime>;
    let onStall: jasmine.Spy;
    const other = () => stalls.start(Infinity, 0, fail);
    beforeEach(async () => {
      stalls = (await startManualApp()).injector.get(StallWatch);
      time = driveTime();
      onStall = jasmine.createSpy();
    });

    it('fires after the limit, counted from the last byte', () => {
      const watch = stalls.start(8 * SECOND, 0, onStall);
      time.pass(7 * SECOND);
      watch.noteDownload(1);
      time.pass(8 * SECOND);
      expect(onStall).not.toHaveBeenCalled();
      time.pass(SECOND);
      expect(onStall).toHaveBeenCalledTimes(1);
    });

    it('does not count the time in which other downloads fill the link', () => {
      stalls.start(8 * SECOND, 0, onStall);
      const download = other();
      for (let step = 0; step < 600; step++) {
        time.pass(100);
        download.noteDownload(2000);
      }
      expect(onStall).not.toHaveBeenCalled();
      time.pass(9 * SECOND);
      expect(onStall).toHaveBeenCalled();
    });

    it('counts the time in which there are only polls and heartbeats', () => {
      stalls.start(8 * SECOND, 0, onStall);
      const stream = other();
      for (let second = 0; second < 10; second++) {
        time.pass(900);
        const poll = other();
        time.pass(100);
        poll.noteDownload(50_000);
        stream.noteDownload(2);
      }
      expect(onStall).toHaveBeenCalled();
    });

    it('does not count the time in which the page stood still, even at the last moment', () => {
      stalls.start(8 * SECOND, 0, onStall);
      time.pass(7500);
      time.freeze(60 * SECOND);
      time.pass(500);
      expect(onStall).not.toHaveBeenCalled();
      time.pass(SECOND);
      expect(onStall).toHaveBeenCalled();
    });

    it('gives no more time for what ends at another origin, or with connections to spare', () => {
      stalls.start(8 * SECOND, 0, onStall, 'https://a.example/hung');
      const watch = (url: string) => stalls.start(Infinity, 0, fail, url);
      const others = [
        ...Array.from({ length: 5 }, () => watch('https://a.example/')),
        ...Array.from({ length: 9 }, () => watch('https://b.example/')),
      ];
      time.pass(7 * SECOND);
      for (const other of others) other.stop();
      time.pass(SECOND);
      expect(onStall).toHaveBeenCalled();
    });

    it('gives an upload time by its size, whatever XHR says has been buffered', () => {
      stalls.start(8 * SECOND, 100 * 2048, onStall).noteUpload();
      time.pass(107 * SECOND);
      expect(onStall).not.toHaveBeenCalled();
      time.pass(2 * SECOND);
      expect(onStall).toHaveBeenCalled();
    });
  });

  describe('in a request', () => {
    const secondsUntilTimeout = async (config: SimpleNetConfig, options = {}) => {
      jasmine.clock().uninstall();
      const { queue } = await startManualApp({ retry: false, ...config });
      jasmine.clock().install();
      const seen = record(queue.get('/a', options));
      await microtasks();
      for (let second = 1; second <= 200; second++) {
        jasmine.clock().tick(SECOND);
        if (seen.errors.length) return kinds(seen)[0] === 'timeout' && second;
      }
      return 'never';
    };

    it('takes its limit from the request, the configuration or the default', async () => {
      expect([
        await secondsUntilTimeout({}),
        await secondsUntilTimeout({ stallTimeout: 8 * SECOND }),
        await secondsUntilTimeout({ stallTimeout: 8 * SECOND }, { stallTimeout: 16 * SECOND }),
      ]).toEqual([30, 8, 16]);
    });

    it('ends 60 requests on a dead link together', async () => {
      const { queue } = await startManualApp();
      const time = driveTime();
      const calls = Array.from({ length: 60 }, () => record(queue.post('https://a.example/', {})));
      await microtasks();
      time.pass(31 * SECOND);
      expect(calls.flatMap(kinds)).toEqual(Array(60).fill('timeout'));
    });

    it("does not count the wait for one of the browser's six connections", async () => {
      // The cap that an HTTPS origin gets while it hides its protocol.
      const { queue } = await startApp({ config: { concurrency: { perOrigin: 256 } } });
      const replies: (() => void)[] = [];
      const { url } = serve(() => new Promise((reply) => replies.push(() => reply({ json: 1 }))), {
        crossOrigin: 'cors',
      });
      const time = driveTime();
      const calls = Array.from({ length: 60 }, (_, n) => record(queue.post(`${url}/${n}`, 'text')));
      const ended = () =>
        calls.filter(({ completed, errors }) => completed || errors.length).length;
      while (ended() < 60) {
        await until(() => replies.length >= 6);
        const expected = ended() + replies.length;
        time.pass(4 * SECOND);
        for (const reply of replies.splice(0)) reply();
        await until(() => ended() >= expected);
      }
      expect(calls.flatMap(kinds)).toEqual([]);
    });

    it('leaves a request that was given a timeout as much silence as that allows', async () => {
      expect([
        await secondsUntilTimeout({}, { timeout: 120 * SECOND }),
        await secondsUntilTimeout({ timeout: Infinity }),
        await secondsUntilTimeout({ timeout: 120 * SECOND }, { stallTimeout: 8 * SECOND }),
      ]).toEqual([120, 'never', 8]);
    });
  });

  for (const backend of BACKENDS) {
    describe(`on ${backend}`, () => {
      it('lets a steady download take any time, and sends it once', async () => {
        const { queue } = await startApp({ backend });
        const body = new Pieces();
        const { url, requests } = serve({ body });
        let loaded = 0;
        const time = driveTime();
        const seen = record(
          queue.get(url, { responseType: 'text', onProgress: (step) => (loaded = step.loaded) }),
        );
        for (let piece = 1; piece <= 4; piece++) {
          await body.send('x'.repeat(2000));
          await until(() => loaded === piece * 2000);
          time.pass(20 * SECOND);
        }
        await body.end('');
        await seen.settled;
        expect([seen.values[0]?.length, requests.length]).toEqual([8000, 1]);
      });

      it('lets an upload take 40 s, and a page stand still while the answer waits', async () => {
        const { queue } = await startApp({ backend });
        const reply = gate();
        const { url, requests } = serve(() => reply.opened.then(() => ({ json: 'saved' })));
        const time = driveTime();
        const seen = record(queue.put(url, new Blob([new Uint8Array(100_000)])));
        await until(() => requests.length);
        time.pass(40 * SECOND);
        time.freeze(300 * SECOND);
        time.pass(4 * SECOND);
        reply.open();
        await seen.settled;
        expect([seen.values, requests.length]).toEqual([['saved'], 1]);
      });

      it('ends a download that stops halfway', async () => {
        const { queue } = await startApp({ backend, config: { retry: false } });
        const body = new Pieces();
        let loaded = 0;
        const time = driveTime();
        const seen = record(
          queue.get(serve({ body }).url, { onProgress: (step) => (loaded = step.loaded) }),
        );
        await body.send(' '.repeat(2000));
        await until(() => loaded);
        time.pass(34 * SECOND);
        expect(kinds(seen)).toEqual(['timeout']);
      });

      it('does not count the time that a request waits in an interceptor', async () => {
        const [held, token] = [gate(), gate()];
        const hold: HttpInterceptorFn = (request, next) => (
          held.open(),
          from(token.opened).pipe(switchMap(() => next(request)))
        );
        const app = await startApp({ backend, config: { retry: false }, interceptors: [hold] });
        const time = driveTime();
        const seen = record(app.queue.get(serve({ json: 1 }).url));
        await held.opened;
        time.pass(90 * SECOND);
        token.open();
        await seen.settled;
        expect(seen.values).toEqual([1]);
      });

      it('keeps a limit of 30 s for a whole attempt in a server render', async () => {
        const app = await startApp({
          backend,
          config: { retry: false },
          interceptors: [simpleNetInterceptor],
          providers: [{ provide: PLATFORM_ID, useValue: 'server' }],
        });
        const body = new Pieces();
        const time = driveTime();
        const events = record(
          app.injector.get(HttpClient).get(location.origin + serve({ body }).url, {
            observe: 'events',
            reportProgress: true,
          }),
        );
        await microtasks();
        time.pass(20 * SECOND);
        await body.send(' '.repeat(2000));
        await until(() =>
          events.values.some(({ type }) => type === HttpEventType.DownloadProgress),
        );
        time.pass(10 * SECOND);
        expect(events.errors).toEqual([
          jasmine.objectContaining({ error: jasmine.any(DOMException) }),
        ]);
      });
    });
  }

  it('sets no default limit where progress cannot be seen, as for a form post on XHR', async () => {
    const { queue, injector } = await startApp({ backend: 'xhr' });
    const watches = spyOn(injector.get(StallWatch), 'start').and.callThrough();
    const { url, preflights } = serve({ json: 1 }, { crossOrigin: 'cors' });
    await lastValueFrom(queue.post(url, 'text'));
    const stalled = record(queue.post(serve(never).url, 'text', { stallTimeout: 5 }));
    await stalled.settled;
    expect(watches.calls.allArgs().map(([limitMs]) => limitMs)).toEqual([Infinity, 5]);
    expect([kinds(stalled), preflights]).toEqual([['timeout'], []]);
  });
});
