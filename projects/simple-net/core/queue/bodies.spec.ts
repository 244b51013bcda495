import { HttpParams } from '@angular/common/http';
import { lastValueFrom } from 'rxjs';
import { BACKENDS, failure, startApp, type App } from '../../spec-support/app';
import { IS_WEBKIT } from '../../spec-support/engine';
import { serve } from '../../spec-support/server';
import { gate, record } from '../../spec-support/waiting';
import { HttpBackendStack, HttpStack } from '../network/http-stack';

const utf8 = (text: string) => new TextEncoder().encode(text);
const utf16 = (text: string) =>
  new Uint8Array(Uint16Array.from(`\ufeff${text}`, (c) => c.charCodeAt(0)).buffer);
const latin1 = (text: string) => Uint8Array.from(text, (c) => c.charCodeAt(0));
const typed = (type: string, body: string | Uint8Array<ArrayBuffer>) =>
  serve({ body, headers: { 'content-type': type, 'cache-control': 'max-age=600' } });

for (const backend of BACKENDS) {
  describe(`bodies, on ${backend}`, () => {
    let app: App;
    beforeEach(async () => (app = await startApp({ backend })));

    it('sends every method', async () => {
      const { url } = serve(({ method, text }) => ({
        json: `${method} ${text}`,
        headers: { 'x-method': method },
      }));
      const { queue } = app;
      const calls = [
        queue.get(url),
        queue.delete(url),
        queue.post(url, 1),
        queue.put(url, 2),
        queue.patch(url, 3),
        queue.head(url),
      ];
      expect(await Promise.all(calls.map((call) => lastValueFrom(call)))).toEqual([
        'GET ',
        'DELETE ',
        'POST 1',
        'PUT 2',
        'PATCH 3',
        null,
      ]);
      expect((await app.read(url, { method: 'options' })).headers.get('X-Method')).toBe('OPTIONS');
    });

    it('gives JSON, text, a blob or bytes, from the network and from both tiers', async () => {
      const { url, requests } = typed('application/json', '{"a":"é"}');
      for (const source of ['network', 'memory', 'disk'] as const) {
        if (source === 'disk') app = await app.reload();
        const [json, text, blob, bytes] = await Promise.all(
          (['json', 'text', 'blob', 'arraybuffer'] as const).map((responseType) =>
            app.read(url, { responseType }),
          ),
        );
        expect([json, text, blob, bytes].map((response) => response.source)).toEqual(
          Array(4).fill(source),
        );
        expect(json.body).toEqual({ a: 'é' });
        expect(text.body).toBe('{"a":"é"}');
        expect([(blob.body as Blob).type, await (blob.body as Blob).text()]).toEqual([
          'application/json',
          '{"a":"é"}',
        ]);
        expect(new Uint8Array(bytes.body as ArrayBuffer)).toEqual(utf8('{"a":"é"}'));
        new Uint8Array(bytes.body as ArrayBuffer).fill(0);
      }
      expect(requests.length).toBe(4);
    });

    it('sends JSON, form, multipart and binary bodies', async () => {
      const { url, requests } = serve({ status: 204 });
      const form = new FormData();
      form.append('file', new Blob(['drawing']), 'a.txt');
      const bodies = [
        { a: 'é' },
        new HttpParams().set('q', 'a&b=c'),
        new URLSearchParams({ q: 'a&b' }),
        form,
        new Blob(['blob'], { type: 'text/x' }),
        new Uint8Array([9, 1, 2, 9]).subarray(1, 3),
      ];
      for (const body of bodies) await lastValueFrom(app.queue.post(url, body));

      expect(requests.map(({ headers }) => headers['content-type']?.split(';')[0])).toEqual([
        'application/json',
        'application/x-www-form-urlencoded',
        'application/x-www-form-urlencoded',
        'multipart/form-data',
        'text/x',
        undefined,
      ]);
      expect(JSON.parse(requests[0].text)).toEqual({ a: 'é' });
      expect(new URLSearchParams(requests[1].text).get('q')).toBe('a&b=c');
      expect(requests[2].text).toBe('q=a%26b');
      expect(requests[3].text).toMatch(/filename="a.txt"[^]*drawing/);
      expect(requests[4].text).toBe('blob');
      expect([...requests[5].bytes]).toEqual([1, 2]);
    });

    it('sends the body as it was at subscription', async () => {
      const { url, requests } = serve({ status: 204 });
      const draft = { lines: ['kept'] };
      const sent = lastValueFrom(app.queue.post(url, draft));
      draft.lines.pop();
      await sent;
      expect(requests[0].text).toBe('{"lines":["kept"]}');
    });

    it('keeps params as text in the URL', async () => {
      const { url, requests } = serve({ json: 1 });
      await app.read(`${url}?a=1`, { params: { q: 'x&y=#ü +', n: [1, 2] } });
      expect([...new URLSearchParams(requests[0].path)]).toEqual([
        ['a', '1'],
        ['q', 'x&y=#ü +'],
        ['n', '1'],
        ['n', '2'],
      ]);
    });

    it('gives null for a 204 and for JSON with no body', async () => {
      expect((await app.read(serve({ status: 204 }).url)).body).toBeNull();
      expect(
        (await app.read(serve({ status: 204 }).url, { responseType: 'text' })).body,
      ).toBeNull();
      expect((await app.read(serve({ body: '' }).url)).body).toBeNull();
    });

    const TEXTS: [string, Uint8Array<ArrayBuffer>, string][] = [
      ['gbk', Uint8Array.of(0xc4, 0xe3, 0xba, 0xc3), '你好'],
      ['"Shift_JIS"', Uint8Array.of(0x93, 0xfa, 0x96, 0x7b), '日本'],
      ['iso-8859-1', latin1('café'), 'café'],
      ['iso-8859-1', utf8('\ufeffmarked é'), 'marked é'],
      ['utf-8', utf16('wide é'), 'wide é'],
      ['no-such-charset', utf8('é'), 'é'],
    ];
    for (const [charset, bytes, text] of TEXTS) {
      it(`reads "${text}" with charset=${charset}, from the network and from both tiers`, async () => {
        const { url, requests } = typed(`text/plain; charset=${charset}`, bytes);
        const read = async () => (await app.read(url, { responseType: 'text' })).body;
        expect([await read(), await read()]).toEqual([text, text]);
        app = await app.reload();
        expect(await read()).toBe(text);
        expect(requests.length).toBe(1);
      });
    }

    it('reads JSON after a UTF-8 BOM, and ASCII under any label', async () => {
      expect((await app.read(typed('application/json', '\ufeff["é"]').url)).body).toEqual(['é']);
      expect((await app.read(typed('application/json; charset=gbk', '["a"]').url)).body).toEqual([
        'a',
      ]);
    });

    const JSONS: [string, Uint8Array<ArrayBuffer>, RegExp][] = [
      ['application/json', utf16('["é"]'), /UTF-16/],
      ['application/json; charset=utf-16', utf16('["é"]'), /utf-16/],
      ['application/json; charset=iso-8859-1', latin1('["é"]'), /windows-1252/],
    ];
    for (const [type, bytes, charset] of JSONS) {
      it(`never garbles ${type} in ${charset.source}`, async () => {
        const { url } = typed(type, bytes);
        if (backend === 'xhr') {
          expect((await app.read(url)).body).toEqual(['é']);
        } else {
          const error = await failure(app.read(url));
          expect([error.kind, error.message]).toEqual(['parse', jasmine.stringMatching(charset)]);
        }
        const direct = await startApp({
          backend,
          providers: [{ provide: HttpStack, useClass: HttpBackendStack }],
        });
        expect((await direct.read(url)).body).toEqual(['é']);
      });
    }

    for (const responseType of ['json', 'text'] as const) {
      it(`tells undeclared legacy ${responseType} from a replacement character in the data`, async () => {
        const error = await failure(
          app.read(typed('text/plain', latin1('"café"')).url, { responseType }),
        );
        expect([error.kind, error.message]).toEqual([
          'parse',
          jasmine.stringContaining('not valid utf-8'),
        ]);
        expect(
          (await app.read(typed('text/plain', '"caf\ufffd"').url, { responseType })).body,
        ).toContain('caf\ufffd');
      });
    }

    it('says where JSON is malformed', async () => {
      const error = await failure(app.read(typed('application/json', '{\n"a": 1,}').url));
      // WebKit's own `JSON.parse` does not say where.
      const place = IS_WEBKIT ? '' : ' at line 2 column 8';
      expect(error.message).toContain(`(application/json) is not valid JSON${place}`);
    });

    it('says that an HTML page came where JSON was due, and does not cache it', async () => {
      const { url, requests } = typed('text/html', '<!doctype html><p>secret');
      const error = await failure(app.read(url));
      expect([error.kind, error.status]).toEqual(['parse', 200]);
      expect(error.message).toContain('got an HTML page (text/html)');
      expect(error.message).not.toContain('secret');
      await failure(app.read(url));
      expect(requests.length).toBe(2);
    });

    for (const responseType of ['json', 'text', 'blob', 'arraybuffer'] as const) {
      it(`parses the JSON body of an error for a ${responseType} request`, async () => {
        const error = await failure(
          app.read(serve({ status: 400, json: { field: 'é' } }).url, { responseType }),
        );
        expect([error.kind, error.status, error.body]).toEqual(['client', 400, { field: 'é' }]);
        expect(error.headers?.get('content-type')).toBe('application/json');
      });
    }

    it('gives what parse returns, now or later', async () => {
      const { url } = serve({ body: '<a>7</a>' });
      const parse = (text: string) =>
        new DOMParser().parseFromString(text, 'text/xml').documentElement.textContent;
      expect(await lastValueFrom(app.queue.get(url, { responseType: 'text', parse }))).toBe('7');
      expect(
        await lastValueFrom(
          app.queue.get(url, {
            responseType: 'blob',
            parse: async (blob, { status }) => [blob.size, status],
          }),
        ),
      ).toEqual([8, 200]);
    });

    it('emits nothing after a cancellation during an asynchronous parse', async () => {
      const [parsing, parsed] = [gate(), gate<number>()];
      const seen = record(
        app.queue.get(serve({ json: 1 }).url, { parse: () => (parsing.open(), parsed.opened) }),
      );
      await parsing.opened;
      app.queue.cancelAll();
      parsed.open(2);
      await parsed.opened;
      expect([seen.values, seen.completed]).toEqual([[], true]);
    });

    it('reports progress', async () => {
      const progress: unknown[] = [];
      await lastValueFrom(
        app.queue.post(serve({ json: 'x'.repeat(998) }).url, 'y'.repeat(500), {
          onProgress: (step) => progress.push(step),
        }),
      );
      expect(progress.at(-1)).toEqual({ direction: 'download', loaded: 1000, total: 1000 });
      if (backend === 'xhr')
        expect(progress).toContain({ direction: 'upload', loaded: 500, total: 500 });
    });

    for (const headers of [{}, { 'transfer-encoding': 'chunked' }] as Record<string, string>[]) {
      it(`refuses a response over the limit before it ends (${Object.keys(headers)[0] ?? 'content-length'})`, async () => {
        app = await startApp({ backend, config: { maxResponseBytes: 10_000 } });
        const { url, requests } = serve({ json: 'x'.repeat(200_000), headers, fault: 'stall' });
        const error = await failure(app.read(url));
        expect([error.kind, error.message]).toEqual([
          'too-large',
          jasmine.stringContaining('10000'),
        ]);
        expect(requests.length).toBe(1);
      });
    }

    it('follows a redirect and gives the final URL', async () => {
      const target = serve({ json: 'moved' });
      const response = await app.read(
        serve({ status: 302, headers: { location: target.url } }).url,
      );
      expect([response.body, response.url]).toEqual(['moved', location.origin + target.url]);
    });
  });
}
