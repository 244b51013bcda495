import { HttpResponse } from '@angular/common/http';
import { EMPTY, Observable, config as rxjsConfig, of, throwError } from 'rxjs';
import { failure, startApp } from '../../spec-support/app';
import { microtasks, startManualApp } from '../../spec-support/manual-stack';
import { serve } from '../../spec-support/server';
import { record, until } from '../../spec-support/waiting';
import { HttpStack } from '../network/http-stack';
import { NetError } from '../request/net-error';

const circular: Record<string, unknown> = {};
circular['self'] = circular;
const throwing = (): never => {
  throw new Error('broken');
};

describe('bad input', () => {
  const CASES: [object, string][] = [
    [{ url: '' }, 'url must be a non-empty string'],
    [{ url: undefined }, 'url must be a non-empty string'],
    [{ url: 'http://' }, 'not a valid URL'],
    [{ url: 'javascript:void 0' }, 'unsupported scheme javascript:'],
    [{ url: 'http://me:secret@host.test/' }, 'url holds credentials'],
    [{ method: 'GE T' }, 'method must be an HTTP method'],
    [{ body: {} }, 'GET and HEAD take no body'],
    [{ method: 'POST', body: circular }, 'cannot be sent as JSON'],
    [{ method: 'POST', body: { n: 1n } }, 'cannot be sent as JSON'],
    [{ method: 'POST', body: new ReadableStream() }, 'cannot be sent'],
    [{ priority: 'urgent' }, 'priority must be one of immediate, high, normal, low'],
    [{ responseType: 'xml' }, 'responseType must be one of'],
    [{ timeout: 0 }, 'timeout must be a number above 0, not 0'],
    [{ timeout: NaN }, 'not NaN'],
    [{ retry: true }, 'retry must be false, an object or a function'],
    [{ retry: { maxRetries: -1 } }, 'retry.maxRetries must be a number, 0 or more, not -1'],
    [{ tags: 'feed' }, 'tags must be an array of strings'],
    [{ cache: { ttl: '5' } }, 'cache.ttl must be a number'],
    [{ cache: { mode: 'never' } }, 'cache.mode must be one of'],
    [{ signal: {} }, 'signal must be an AbortSignal'],
    [{ headers: { 'X-A': 'secret\r\nX-B: 1' } }, 'the header x-a holds a control character'],
    [{ headers: { 'X-Name': 'secret 日本' } }, 'outside Latin-1'],
    [{ headers: { 'Bad secret': '1' } }, 'a header name'],
  ];
  for (const [request, cause] of CASES) {
    it(`fails at once with "${cause}" for ${Object.keys(request)}`, async () => {
      const { queue, stack } = await startManualApp();
      const [error] = record(queue.add({ url: '/a', ...request })).errors as NetError[];
      expect(error).toBeInstanceOf(NetError);
      expect([error.kind, error.attempts]).toEqual(['invalid', 0]);
      expect(error.message).toContain(cause);
      expect(error.message).not.toContain('secret');
      await microtasks();
      expect(stack.sent).toEqual([]);
    });
  }

  it('refuses the request after 100 000 waiting ones, and recovers', async () => {
    const { queue } = await startManualApp();
    queue.stop();
    const first = queue.get('/same').subscribe();
    for (let n = 1; n < 100_000; n++) queue.get('/same').subscribe();
    const [error] = record(queue.get('/over')).errors as NetError[];
    expect([error.kind, error.message]).toEqual([
      'invalid',
      'GET ' + location.origin + '/over failed: 100000 requests are waiting already',
    ]);
    first.unsubscribe();
    expect(record(queue.get('/over')).errors).toEqual([]);
  });

  it('masks a URL that an error of the app quotes', async () => {
    const interceptors = [({ url }) => throwError(() => new Error(`No way to ${url} today`))];
    const { read } = await startApp({ interceptors });
    const { message } = await failure(read('/a?page=2&token=secret'));
    expect(message).toContain('threw: No way to /a?page=2&token=*** today');
  });

  it('keeps credentials out of messages and events', async () => {
    const { read, events } = await startApp();
    const { url } = serve({ status: 500, json: 'secret' });
    const error = await failure(
      read(`${url}?page=2&token=secret#secret`, { headers: { Authorization: 'secret' } }),
    );
    expect(error.message).toBe(
      `GET ${location.origin}${url}?page=2&token=*** failed: the server answered 500`,
    );
    expect(events.length).toBe(3);
    expect(JSON.stringify(events)).not.toContain('secret');
  });
});

describe("the app's own faults", () => {
  it('a subscriber or a parser that throws harms no other caller', async () => {
    const { queue, stack } = await startManualApp();
    const unhandled = (rxjsConfig.onUnhandledError = jasmine.createSpy());
    queue.events.subscribe(({ type }) => type === 'sent' && throwing());
    queue.get('/a').subscribe(throwing);
    const [parsing, rejecting, sound] = [
      { parse: throwing },
      { parse: async () => throwing() },
      {},
    ].map((options) => record(queue.get<unknown>('/a', options)));
    await microtasks();
    stack.open[0].respond('fine');
    await rejecting.settled;

    expect(sound.values).toEqual(['fine']);
    for (const { errors } of [parsing, rejecting]) {
      expect(errors).toEqual([
        jasmine.objectContaining({ kind: 'parse', cause: new Error('broken') }),
      ]);
    }
    await until(() => unhandled.calls.count() === 5);
    rxjsConfig.onUnhandledError = null;
  });

  it('a retry function, progress handler or filter that throws is reported, and the request goes on', async () => {
    const { queue, read, errors } = await startApp();
    const failed = failure(
      read(serve({ status: 503, body: 'x' }).url, { retry: throwing, onProgress: throwing }),
    );
    queue.cancelAll(throwing);
    expect((await failed).status).toBe(503);
    expect(errors).toEqual(Array(3).fill(new Error('broken')));
  });

  it('a scope that throws stops the request', async () => {
    const { read } = await startManualApp({ scope: throwing });
    expect(await failure(read('/a'))).toEqual(
      jasmine.objectContaining({ kind: 'invalid', cause: new Error('broken') }),
    );
  });

  it('a stack that misbehaves frees its slot', async () => {
    const behaviours = {
      '/throws': throwing,
      '/errors': () => throwError(() => 'broken'),
      '/nothing': () => undefined,
      '/empty': () => EMPTY,
      '/dropped': () => new Observable((subscriber) => subscriber.unsubscribe()),
      '/fine': () => of(new HttpResponse({ body: 'fine' })),
    };
    const { queue } = await startApp({
      config: { concurrency: { perOrigin: 1 } },
      providers: [
        { provide: HttpStack, useValue: { performRequest: ({ url }) => behaviours[url]() } },
      ],
    });
    const callers = Object.keys(behaviours).map((url) => record(queue.get(url)));
    await Promise.all(callers.map(({ settled }) => settled));
    expect<unknown>(
      callers.map(({ errors, values }) => (errors[0] as NetError)?.kind ?? values),
    ).toEqual(['invalid', 'invalid', 'invalid', [], [], ['fine']]);
    expect((callers[0].errors[0] as NetError).message).toContain('threw: broken');
  });
});
